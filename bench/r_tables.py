"""Tables from R's packages mlbench and modeldata, read from where Debian installs them."""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import datasets


@dataclass(frozen=True)
class Source:
    package: str
    name: str
    target: str
    left_out: tuple[str, ...] = ()  # ids, and columns that are only known with the target


CLASSES = {
    "mlc_churn": Source("modeldata", "mlc_churn", "churn"),
    "hpc": Source("modeldata", "hpc_data", "class"),
    "attrition": Source("modeldata", "attrition", "Attrition"),
    "cells": Source("modeldata", "cells", "class", ("case",)),
    "credit": Source("modeldata", "credit_data", "Status"),
    "lending_club": Source("modeldata", "lending_club", "Class"),
    "stackoverflow": Source("modeldata", "stackoverflow", "Remote"),
    "wa_churn": Source("modeldata", "wa_churn", "churn"),
    "dna": Source("mlbench", "DNA", "Class"),
    "glass": Source("mlbench", "Glass", "Type"),
    "house_votes": Source("mlbench", "HouseVotes84", "Class"),
    "ionosphere": Source("mlbench", "Ionosphere", "Class"),
    "letters": Source("mlbench", "LetterRecognition", "lettr"),
    "pima": Source("mlbench", "PimaIndiansDiabetes2", "diabetes"),
    "satellite": Source("mlbench", "Satellite", "classes"),
    "shuttle": Source("mlbench", "Shuttle", "Class"),
    "sonar": Source("mlbench", "Sonar", "Class"),
    "soybean": Source("mlbench", "Soybean", "Class"),
    "vehicle": Source("mlbench", "Vehicle", "Class"),
    "vowel": Source("mlbench", "Vowel", "Class"),
}
NUMBERS = {
    "ames": Source("modeldata", "ames", "Sale_Price"),
    "biomass": Source("modeldata", "biomass", "HHV", ("sample", "dataset")),
    "car_prices": Source("modeldata", "car_prices", "Price"),
    "check_times": Source("modeldata", "check_times", "check_time", ("package", "status")),
    "chicago": Source("modeldata", "Chicago", "ridership"),
    "concrete": Source("modeldata", "concrete", "compressive_strength"),
    "sacramento": Source("modeldata", "Sacramento", "price"),
    "servo": Source("mlbench", "Servo", "Class"),
}
SOURCES = CLASSES | NUMBERS

# Dates become days, so that the rivals get them as numbers.
EXPORT = """
    given <- commandArgs(trailingOnly = TRUE)
    data(list = given[3], package = given[2])
    table <- as.data.frame(get(given[3]))
    kept <- lapply(table[setdiff(names(table), given[-(1:3)])],
                   function(column) if (inherits(column, "Date")) as.integer(column) else column)
    write.csv(data.frame(id = seq_len(nrow(table)), class = table[[given[4]]], kept),
              given[1], row.names = FALSE, na = "")"""


def load(connection: Any, name: str, table: str) -> None:
    """Create a table with the columns id, class and then the others."""
    source = SOURCES[name]
    with tempfile.TemporaryDirectory() as folder:
        script, path = Path(folder) / "export.R", Path(folder) / "table.csv"
        script.write_text(EXPORT)
        try:
            subprocess.run(["Rscript", str(script), str(path), source.package, source.name,
                            source.target, *source.left_out], check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError):
            raise datasets.MissingDataset(f"{name} needs the package r-cran-{source.package}")
        datasets.load_csv(connection, path, table)
