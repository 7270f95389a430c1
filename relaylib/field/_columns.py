"""Read a survey's columns as metres and dB, and note each row that cannot be used."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from .. import _checks
from .._checks import Floats
from ._cells import Cells, Flags, is_blank, read_cells, split_number
from ._headings import A_SCALE, METRES_PER, UNIT_NAMES, Column, column_unit, words
from ._table import Table, as_split
from .caution import Caution, listed, quoted

EARTH_RADIUS_M = 6_371_008.8
MOST_LOSS_DB = 300
WEAKEST_DBM = -170  # thermal noise in one hertz is -174 dBm
WEAKEST_SNR_DB = -40  # LoRa decodes down to about -20 dB
NEAREST_M, FARTHEST_M = 1, 1_000_000  # the law of a Ground is flat below one metre

SNR_NAMES = {"snr", "lsnr", "sinr"}
_OTHER_POWER_UNITS = {"w", "mw", "watts", "milliwatts", "dbw"}
_PLACEHOLDERS = (999, 999.9, 999.99, 9999, 9999.9, 99_999, 999_999, 32_767, 32_768, 65_535)

EMPTY, NOT_SELECTED, TOO_NEAR = "an empty row", "a value not selected", "a distance under 1 m"
PLACEHOLDER = "a placeholder"

_blank = np.vectorize(is_blank, otypes=[bool])


class Reader:
    """Reads one table, keeping for each row the first reason to leave it out."""

    def __init__(self, table: Table, decimal: str | None) -> None:
        if decimal not in (None, ".", ","):
            raise ValueError(f"the decimal mark in csv_options must be '.' or ',', got {decimal!r}")
        self.table, self.decimal = table, decimal
        self.rows = table.rows_above + 1 + np.arange(len(table.cells))
        self.reasons = np.full(len(self.rows), "", dtype=object)
        self.kept = np.ones(len(self.rows), dtype=bool)
        self.cautions: list[Caution] = []
        self._marks: frozenset[str] = frozenset()
        empty = self.kept.copy()
        for column in table.cells.T:
            empty[empty] = _blank(column[empty])
        self.leave_out(empty, EMPTY)
        self.leave_out(table.ragged, "cells out of line with the header")

    def leave_out(self, rows: Flags | np.bool_, reason: str) -> None:
        self.reasons[rows & self.kept] = reason
        self.kept &= ~rows

    def heading(self, column: Column) -> str:
        return self.table.headings[self.table.place(column)]

    def name(self, column: Column) -> str:
        return quoted(self.heading(column)) if self.heading(column) else f"column {column}"

    def refusal(self, message: str) -> ValueError:
        """Return an error that also shows how the table was split, since a guess at the cause may be wrong."""
        row = int(np.argmax(self.kept | self.table.ragged))
        return ValueError(f"{message}. {as_split(self.table.headings, self.table.cells[row])}")

    def select(self, where: Mapping[Column, object]) -> None:
        for column, wanted in where.items():
            codes, distinct = pd.factorize(self.table.cells[:, self.table.place(checked_column("where", column))])
            matches = np.array([_plain(cell) == _plain(wanted) for cell in distinct] + [False])
            if not matches.any():
                raise ValueError(f"{self.name(column)} is never {wanted!r}, only {listed(map(quoted, distinct), 12)}")
            self.leave_out(~matches[codes], NOT_SELECTED)

    def numbers(self, column: Column, units: tuple[str, ...], thousands: bool = False) -> Cells:
        """Read a column whose cells may name one of these units."""
        raw = self.table.cells[:, self.table.place(column)]
        cells = read_cells(raw, thousands=thousands, decimal=self.decimal, hints=self._marks)
        self._marks |= cells.marks
        cells.values[~(np.isfinite(cells.values) & pd.Series(cells.units).isin(("", *units)).to_numpy())] = np.nan
        unread = np.isnan(cells.values)
        if self.kept.any() and unread[self.kept].all():
            shown = listed(map(quoted, pd.unique(raw[self.kept])), 3)
            raise self.refusal(
                f"{self.name(column)} holds no number that can be read, only {shown}. A cell may have a number and "
                f"its unit, such as 12.5 {units[0]}. If they are formulas, save the workbook from a spreadsheet program"
            )
        blank = unread.copy()
        blank[unread] = _blank(raw[unread])
        self.leave_out(blank, "a missing value")
        self.leave_out(unread, "text in place of a number")
        return cells

    def decibels(self, column: Column) -> Floats:
        if _OTHER_POWER_UNITS & set(words(self.heading(column))[-1:]):
            raise ValueError(f"the heading {self.name(column)} names a unit other than dBm. Convert it: 1 W is 30 dBm")
        values = self.numbers(column, ("dbm", "db")).values
        self.leave_out(np.isin(np.abs(values), _PLACEHOLDERS), PLACEHOLDER)
        return values

    def level(self, column: Column, is_rssi: bool) -> Floats:
        """Read a column of loss or of RSSI, and refuse one that looks like something else."""
        values = self.decibels(column)
        byte = "If it was kept in a signed byte, where -130 becomes 126, subtract 256 from each positive value"
        named = SNR_NAMES & set(words(self.heading(column))) and self._most(values > -40 if is_rssi else values < 40)
        small = 0 < np.abs(values[self.kept]).max(initial=0) < (40 if (values[self.kept] > 0).any() else 25)
        if named or (small and (is_rssi or self._most(values < 0))):
            raise self.refusal(
                f"{self.name(column)} looks like SNR, and SNR is not RSSI or loss. Give received power in dBm as rssi="
            )
        if self._most(values > 0 if is_rssi else values < 0):
            raise self.refusal(
                f"{self.name(column)} is mostly {'positive' if is_rssi else 'negative'}. If it is path loss, which is "
                "positive, give it as loss=. If it is received power, which is negative, give it as rssi= with "
                f"sent_dbm= (0 for a gain). If it is a percentage or has lost its minus signs, convert it. {byte}"
            )
        if not is_rssi:
            return values
        wrapped = np.sum(self.kept & (values >= 100) & (values <= 127))
        if wrapped > 1 and values[self.kept].min() < -115:
            detail = f"{self.name(column)} is from 100 to 127 in {wrapped:,} rows, which were left out. {byte}."
            self.cautions.append(Caution("wrapped", "The weakest readings may be missing.", detail, serious=True))
        self.leave_out((values >= 0) | (values < WEAKEST_DBM), "an impossible RSSI")
        return values

    def distances(self, column: Column, unit: str | None) -> tuple[Floats, str | None]:
        """Return metres, and the unit of the column's bare numbers if anything states it."""
        cells = self.numbers(column, tuple(UNIT_NAMES), thousands=True)
        typed = pd.Series(cells.units).map(UNIT_NAMES)
        unread = pd.unique(self.table.cells[np.isnan(cells.values), self.table.place(column)])
        # A row of units, or the header of a second table further down, counts as a heading.
        headings = [self.heading(column), *(cell for cell in unread if _like_a_heading(cell, self.heading(column)))]
        stated = {found for heading in headings if (found := column_unit(str(heading), unit))}
        if len(stated | {unit} - {None}) > 1:
            given = f"unit is {unit!r}" if len(stated) == 1 else "one column can have only one unit"
            raise ValueError(f"the heading of {self.name(column)} says {' and '.join(sorted(stated))}, but {given}")
        if stated and not unit and (unit := stated.pop()) != "m":
            detail = f"Its heading says so, and they were converted to metres. Give the unit as {unit!r} to confirm it."
            self.cautions.append(Caution("unit", f"The distances in {self.name(column)} were read as {unit}.", detail))
        if not unit and len(in_cells := typed[self.kept].dropna().unique()):
            if len(in_cells) > 1 and typed[self.kept].isna().any():
                raise ValueError(f"{self.name(column)} mixes {listed(in_cells)} and bare numbers. Give theirs as unit=")
            unit = in_cells[0]
        metres = cells.values * typed.map(METRES_PER).astype(float).fillna(METRES_PER[unit or "m"]).to_numpy()

        # 999 is a real distance in a survey that gets that far.
        suspect = np.isin(np.abs(cells.values), _PLACEHOLDERS)
        farthest = metres[self.kept & ~suspect & (metres < FARTHEST_M)].max(initial=0)
        self.leave_out(suspect & ((metres < 0) | (metres > 1.5 * farthest)), PLACEHOLDER)
        return metres, unit

    def distances_from(self, origin: tuple[float, float], latitude: Column, longitude: Column) -> Floats:
        """Return metres along the surface of a spherical Earth."""
        if any(word.startswith(("lon", "lng")) for word in words(self.heading(latitude))):
            raise ValueError(f"position must be (latitude, longitude), but its first column is {self.name(latitude)}")
        north, east = self.numbers(latitude, ("n", "s", "deg")), self.numbers(longitude, ("e", "w", "deg"))
        lat = np.where(north.units == "s", -np.abs(north.values), north.values)
        lon = np.where(east.units == "w", -np.abs(east.values), east.values)
        self.leave_out((lat == 0) & (lon == 0), "no GPS fix")
        self.leave_out(np.isin(np.abs(lat), _PLACEHOLDERS) | np.isin(np.abs(lon), _PLACEHOLDERS), PLACEHOLDER)
        if self._most(off_the_map := (np.abs(lat) > 90) | (np.abs(lon) > 180)):
            raise self.refusal(
                f"positions must be in decimal degrees, got {lat[off_the_map][0]:g}, {lon[off_the_map][0]:g}. If they "
                "are degrees and minutes (ddmm.mmm), or whole numbers scaled by 1e7, convert them first"
            )
        self.leave_out(off_the_map, "an impossible position")
        lat0, lon0 = np.radians(origin)
        rise, turn = np.radians(lat) - lat0, np.radians(lon) - lon0
        haversine = np.sin(rise / 2) ** 2 + np.cos(lat0) * np.cos(lat0 + rise) * np.sin(turn / 2) ** 2
        metres: Floats = 2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(haversine.clip(0, 1)))
        if self.kept.any() and (nearest := metres[self.kept].min()) > FARTHEST_M / 10:
            raise ValueError(
                f"the nearest fix is {nearest / 1000:,.0f} km from origin={origin}. The origin is the fixed radio's "
                f"(latitude, longitude); the log starts at ({lat[self.kept][0]:.5f}, {lon[self.kept][0]:.5f})"
            )
        return metres

    def _most(self, rows: Flags) -> bool:
        return bool(rows[self.kept].sum() > self.kept.sum() / 2)


def checked_column(name: str, column: object) -> Column:
    _checks.instance(name, column, str | int | np.integer, "be a column's name, or its number counted from 0")
    return column if isinstance(column, str) else _checks.count(name, column)


def _like_a_heading(cell: object, heading: str) -> bool:
    if re.search(r"\d", text := str(cell)):
        return bool(A_SCALE.match(text.lstrip("([ ")))
    return len(words(text)) == 1 or words(text)[:1] == words(heading)[:1] or text.rstrip().endswith((")", "]"))


def _plain(cell: object) -> object:
    """Return a cell in a form in which 7, "7" and "7,0" are equal."""
    if (text := str(cell).strip().casefold()).isdecimal():
        return int(text)  # a float would merge long serial numbers
    if (parts := split_number(cell)) and not parts[3]:
        return read_cells(np.array([cell], dtype=object), thousands=False).values[0]
    return text
