database_name: qdsfm shop
# Put in your server and database. Superset asks for the password that XXXXXXXXXX stands for.
sqlalchemy_uri: postgresql+psycopg2://dashboard:XXXXXXXXXX@localhost/shop
expose_in_sqllab: true
allow_csv_upload: false
extra: {}
uuid: 569ff875-a600-5b3b-b7d7-36c0b2e4824a
version: 1.0.0
