-- A small shop, with its products, customers, orders, cards and devices. All of it is made up.
-- Load it with: psql -f examples/shop.sql
BEGIN;
CREATE SCHEMA shop;

-- A number from 0 to 1 that depends only on its arguments, so the shop is the same everywhere.
CREATE FUNCTION pg_temp.chance(purpose text, n int) RETURNS float8
RETURN ('x' || left(md5(purpose || n), 7))::bit(28)::int / 2.0 ^ 28;

-- In each aisle the bestsellers come first, and the last product is too new to have been sold.
CREATE TEMP TABLE stock ON COMMIT DROP AS
SELECT (20 * (aisle - 1) + place)::int AS id, aisle, place, department,
       substring(item, '(.*) ') AS name, substring(item, '\S+$')::numeric(6, 2) AS price
FROM (VALUES
  (1, 'camping', 'Gas cartridge 6, Tent pegs 5, Sleeping bag 59, Head torch 19, Two-person tent 129,
    Sleeping mat 35, Camping stove 42, Insect repellent 7, Water bottle 12, Camping chair 28, Rucksack 75,
    Enamel mug 6, Cool box 39, Pocket knife 24, Walking socks 11, Compass 16, Guy ropes 8, Picnic blanket 22,
    Camping kettle 18, Family tent 249'),
  (2, 'baking', 'Plain flour 1.5, Caster sugar 2, Butter 3, Dried yeast 1.2, Baking paper 2.5, Vanilla pods 5,
    Dark chocolate 2.8, Baking powder 1.4, Icing sugar 2.2, Cake tin 11, Ground almonds 4, Rye flour 2.4,
    Rolling pin 9, Crème fraîche 2.1, Piping bag 4.5, Muffin cases 1.8, Mixing bowl 14, Kitchen scales 21,
    Loaf tin 9.5, Spelt flour 2.9'),
  (3, 'garden', 'Compost 7, Tomato seeds 2.5, Plant pots 6, Garden gloves 8, Plant food 5.5, Trowel 9,
    Watering can 13, Tulip bulbs 6.5, Garden hose 29, Secateurs 22, Bamboo canes 4, Lawn seed 12,
    Garden twine 3, Bird feeder 10, Seed trays 4.5, Spade 32, Slug pellets 6, Wheelbarrow 69, Rake 24,
    Sunflower seeds 2.3'),
  (4, 'baby', 'Nappies 9, Baby wipes 2, Infant formula 14, Baby food 1.3, Muslin cloths 10, Baby bottle 7,
    Nappy cream 4, Bibs 6, Sleepsuit 12, Baby shampoo 3.5, Dummies 5, Teething ring 6.5, Rattle 8,
    Changing mat 17, Baby blanket 20, Night light 18, Bath thermometer 9, Baby monitor 65, High chair 79,
    Baby spoons 4.2'),
  (5, 'pets', 'Dog food 18, Cat food 12, Cat litter 8, Dog treats 3.5, Poo bags 3, Flea drops 16, Chew toy 7,
    Cat treats 2.2, Dog lead 14, Food bowl 6, Scratching post 27, Dog shampoo 8.5, Tennis balls 4,
    Cat collar 5, Dog bed 45, Pet brush 9, Litter tray 11, Fish flakes 4.4, Pet carrier 34, Dog coat 26'),
  (6, 'office', 'Printer paper 5, Ballpoint pens 3, Ink cartridge 24, Notebook 4, Sticky notes 2.5, Envelopes 3.2,
    Ring binder 3.8, Stapler 8, Highlighters 4.6, Desk lamp 31, Parcel tape 2, Paper clips 1.1, Scissors 6,
    Wireless mouse 19, Diary 10, Whiteboard 28, Keyboard 38, Paper shredder 49, Desk chair 139, Gel pens 5.2'),
  (7, 'coffee and tea', 'Coffee beans 9, Earl Grey tea 3.4, Oat milk 1.9, Coffee filters 2.6, Green tea 3.1,
    Ground coffee 6, Shortbread 2.7, Honey 4.8, Matcha 抹茶 15, Cafetière 23, Rooibos tea 3.3, Milk frother 13,
    Coffee grinder 44, Teapot 25, Descaler 4.1, Travel mug 16, Tea strainer 3.9, Espresso cups 17,
    Moka pot 27, Jasmine tea 4.3'),
  (8, 'decorating', 'White paint 22, Paint brushes 8, Masking tape 3, Paint roller 7.5, Sandpaper 4, Wall filler 5,
    Dust sheet 6, Wood screws 3.6, Primer 15, Wall plugs 2.4, Tape measure 9, Wood stain 17, Brush cleaner 4.7,
    Spirit level 12, Wallpaper paste 6.2, Screwdriver set 18, Stepladder 48, Work gloves 7, Cordless drill 89,
    Blue paint 26')
) AS aisles (aisle, department, items),
     regexp_split_to_table(items, ',\s+') WITH ORDINALITY AS listed (item, place);

-- Nobody has filled in the department of one product in three.
CREATE TABLE shop.products (id int PRIMARY KEY, name text NOT NULL, price numeric(6, 2) NOT NULL, department text);
INSERT INTO shop.products SELECT id, name, price, CASE WHEN place % 3 <> 2 THEN department END FROM stock ORDER BY id;

CREATE TABLE shop.customers (id int PRIMARY KEY, name text NOT NULL);
INSERT INTO shop.customers
SELECT row_number() OVER (ORDER BY md5(given || family)), given || ' ' || family
FROM unnest('{Ada,Amir,Björn,Carmen,Chloé,Dev,Elif,Femi,Grace,Hana,Ivan,Jonas,Kofi,Lena,Mateo,Mei,Nadia,Omar,
              Priya,Quinn,Rosa,Sven,Tomás,Yuki,Zoë}'::text[]) AS given,
     unnest('{Adeyemi,Berg,Costa,Dubois,Evans,Fischer,García,Haddad,Ito,Jensen,Khan,Li,Müller,Novák,Okafor,Park,
              Rossi,Singh,Wójcik,Yılmaz}'::text[]) AS family;

-- Orders cover the first half of 2026. A few customers place many of them.
CREATE TABLE shop.orders (id int PRIMARY KEY, customer_id int NOT NULL REFERENCES shop.customers, placed_on date NOT NULL);
INSERT INTO shop.orders
SELECT id, 1 + floor(500 * pg_temp.chance('customer', id) ^ 2), date '2026-01-01' + (id - 1) * 181 / 2000
FROM generate_series(1, 2000) AS id;

-- An order keeps mostly to one aisle: one of the customer's two favourites, or, more and more as summer
-- comes, camping. One item in six is from any aisle.
CREATE TABLE shop.order_items (order_id int REFERENCES shop.orders, product_id int REFERENCES shop.products,
                               PRIMARY KEY (order_id, product_id));
INSERT INTO shop.order_items
SELECT DISTINCT o.id, stock.id
FROM shop.orders AS o,
     LATERAL (SELECT CASE WHEN pg_temp.chance('season', o.id) < o.id / 10000.0 THEN 0
                          ELSE pg_temp.chance('favourite', 2 * customer_id + o.id % 2) END AS mission) AS trip,
     generate_series(10 * o.id, 10 * o.id + 1 + floor(5 * pg_temp.chance('size', o.id) ^ 2)::int) AS item,
     LATERAL (SELECT CASE WHEN pg_temp.chance('impulse', item) < 1 / 6.0 THEN pg_temp.chance('aisle', item)
                          ELSE mission END AS pick OFFSET 0) AS choice, stock
WHERE stock.id = 20 * floor(8 * pick) + 1 + floor(19 * pg_temp.chance('place', item) ^ 2)
ORDER BY 1, 2;
CREATE INDEX ON shop.order_items (product_id);

-- Who has paid with which card, and logged in from which device. Everyone has one of each.
CREATE TABLE shop.cards (card text, customer_id int REFERENCES shop.customers, PRIMARY KEY (card, customer_id));
CREATE TABLE shop.devices (device text, customer_id int REFERENCES shop.customers, PRIMARY KEY (device, customer_id));
CREATE FUNCTION pg_temp.card(owner int) RETURNS text
RETURN (ARRAY['Visa', 'Mastercard'])[1 + owner % 2] || ' ' || 1000 + owner * 7919 % 9000;
INSERT INTO shop.cards SELECT pg_temp.card(id), id FROM shop.customers;
INSERT INTO shop.devices SELECT 'phone ' || id, id FROM shop.customers;

-- Households share a tablet, and some a card. Many strangers have used the library's computer.
INSERT INTO shop.devices SELECT 'tablet ' || id / 3, id FROM shop.customers WHERE id BETWEEN 3 AND 239;
INSERT INTO shop.cards SELECT pg_temp.card(id - 1), id FROM shop.customers WHERE id % 6 = 4 AND id < 240;
INSERT INTO shop.devices SELECT 'library computer', id FROM shop.customers WHERE id % 9 = 5;

-- Customers 401 to 424 are three rings of eight, which pass stolen cards and laptops round. The shop
-- has caught one of each.
INSERT INTO shop.cards
SELECT pg_temp.card(600 + 4 * ring + card), 401 + 8 * ring + (2 * card + member) % 8
FROM generate_series(0, 2) AS ring, generate_series(0, 3) AS card, generate_series(0, 2) AS member;
INSERT INTO shop.devices
SELECT 'laptop ' || 1 + 2 * ring + laptop, 401 + 8 * ring + (4 * laptop + 1 + 2 * member) % 8
FROM generate_series(0, 2) AS ring, generate_series(0, 1) AS laptop, generate_series(0, 1) AS member;
CREATE INDEX ON shop.cards (customer_id);
CREATE INDEX ON shop.devices (customer_id);

CREATE TABLE shop.frauds (customer_id int PRIMARY KEY REFERENCES shop.customers);
INSERT INTO shop.frauds VALUES (401), (409), (417);

-- The shop's hypergraphs: the products in each order, those of each customer, and the customers of
-- each card or device.
CREATE VIEW shop.baskets AS SELECT order_id AS edge, product_id AS vertex FROM shop.order_items;

CREATE VIEW shop.purchases AS
SELECT customer_id AS edge, product_id AS vertex, placed_on AS time
FROM shop.order_items JOIN shop.orders ON id = order_id;

CREATE VIEW shop.shared AS
SELECT card AS edge, customer_id AS vertex FROM shop.cards UNION ALL SELECT device, customer_id FROM shop.devices;

DROP FUNCTION pg_temp.chance, pg_temp.card;
COMMIT;
ANALYZE shop.products, shop.customers, shop.orders, shop.order_items, shop.cards, shop.devices, shop.frauds;
