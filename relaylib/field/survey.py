"""Read a range-test log as it was saved. docs/surveys.md is the reference."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks
from .._checks import Floats, Integers
from . import _survey_checks
from ._cells import Flags
from ._columns import FARTHEST_M, MOST_LOSS_DB, NEAREST_M, TOO_NEAR, WEAKEST_SNR_DB, Reader, checked_column
from ._files import Source, read_table
from ._headings import METRES_PER, UNIT_NAMES, Column
from ._table import from_frame
from .caution import Caution, in_metres, listed


@dataclass(frozen=True, eq=False, repr=False)
class Survey:
    """Readings of path loss against distance. :func:`read_survey` makes it.

    Attributes:
        distance_m, loss_db: The usable readings.
        rows: The row of each. A file's rows are numbered as a spreadsheet shows them, and a DataFrame's from 1.
        left_out: The ``row`` and ``reason`` of every other row below the header.
        floor_loss_db: For each reading, the loss past which it would not have arrived, if the receiver's floor was
            given.
        includes_antennas (bool): Whether the losses come from RSSI, and so already count the gain of the antennas used.
        cautions (tuple of Caution): Doubts about the log itself.
        floor_dbm (float or None): As given.
    """

    distance_m: Floats
    loss_db: Floats
    rows: Integers
    left_out: pd.DataFrame
    floor_loss_db: Floats | None
    includes_antennas: bool
    cautions: tuple[Caution, ...]
    floor_dbm: float | None = None

    def summary(self) -> str:
        """Return a sentence or two that account for every row. They hold no text from the file."""
        used = (
            f"The survey has {len(self.rows):,} usable readings, from {in_metres(self.distance_m.min())} to "
            f"{in_metres(self.distance_m.max())}."
        )
        reasons = [
            f"{len(rows):,} for {reason} (row{'s' * (len(rows) > 1)} {listed(rows, 3)})"
            for reason, rows in self.left_out.groupby("reason", sort=False).row
        ]
        return f"{used} Left out: {'; '.join(reasons)}." if reasons else f"{used} No row was left out."

    def __repr__(self) -> str:
        return f"<{self.summary()}>"


def read_survey(
    source: Source | pd.DataFrame,
    *,
    distance: Column | None = None,
    unit: str | None = None,
    position: tuple[Column, Column] | None = None,
    origin: tuple[float, float] | None = None,
    loss: Column | None = None,
    rssi: Column | None = None,
    snr: Column | None = None,
    sent_dbm: float | str | None = None,
    floor_dbm: float | None = None,
    where: Mapping[Column, object] | None = None,
    sheet: str | None = None,
    csv_options: Mapping[str, Any] | None = None,
) -> Survey:
    """Read a log of path loss or RSSI against distance or GPS position.

    The encoding, separator, decimal mark and header row are found from the file. Rows that cannot be used are left
    out and listed. A file may have 250 MB, 2,000,000 rows and 40,000,000 cells.

    Args:
        source (path, open file or DataFrame): A CSV, TSV, text or xlsx file.
        distance (str or int): The column of distances: its name in any letter case, or its number counted from 0.
        unit: ``"m"``, ``"km"``, ``"ft"`` or ``"mi"``. By default, what the heading or the cells say.
        position, origin (pair): In place of ``distance``: the columns of latitude and longitude, and the fixed radio's
            place, in degrees.
        loss (str or int): The column of path loss, in dB.
        rssi, sent_dbm (str or int, and float or str): In place of ``loss``: the column of received power in dBm, and
            the power sent or the name of its column.
        snr (str or int): With ``rssi``, for a radio whose RSSI stops at the noise: the column of SNR in dB, which is
            added to the RSSI where it is negative. RadioLib, and so Meshtastic, has done that on SX127x and SX126x
            chips. ``"auto"`` adds a column headed SNR, if there is one, unless the log shows that the radio has.
        floor_dbm: The weakest signal that the receiver could log, with ``snr`` added. :func:`fit_ground` then allows
            for the packets it missed.
        where (dict): Keep only the rows with these values, such as ``{"SF": 7}``.
        sheet: The workbook's sheet, if several have the columns.
        csv_options (dict): For ``pandas.read_csv``, such as ``{"decimal": ","}``. Few files need any.

    Returns:
        A :class:`Survey`.

    Examples:
        >>> import pandas as pd
        >>> log = pd.DataFrame({"Range": ["50 m", "0.2 km", "400 m"], "RSSI": ["-71 dBm", "-94", "n/a"]})
        >>> survey = rl.field.read_survey(log, distance="range", rssi="rssi", sent_dbm=14)
        >>> survey.distance_m, survey.loss_db
        (array([ 50., 200.]), array([ 85., 108.]))
        >>> survey.left_out.values.tolist()
        [[3, 'text in place of a number']]
    """
    _checks.exactly_one(distance=distance, position=position)
    _checks.exactly_one(loss=loss, rssi=rssi)
    places = _place_columns(distance, unit, position, origin)
    level = checked_column("loss", loss) if rssi is None else checked_column("rssi", rssi)
    _check_powers(rssi is not None, sent_dbm, floor_dbm)
    used = [*places, level, *([sent_dbm] if isinstance(sent_dbm, str) else [])]
    if snr not in (None, "auto"):
        if rssi is None:
            raise ValueError(f"snr={snr!r} goes with rssi, not with loss")
        used.append(snr := checked_column("snr", snr))
    _checks.instance("where", where, Mapping | None, "be a dict, such as {'SF': 7}")
    _checks.instance("csv_options", csv_options, Mapping | None, "be a dict, such as {'sep': ';'}")
    options = csv_options or {}
    table = from_frame(source) if isinstance(source, pd.DataFrame) else read_table(source, used, sheet, options)
    if len({table.place(column) for column in used}) < len(used):
        raise ValueError(f"each quantity needs a column of its own, got {listed(map(repr, used))}")
    reader = Reader(table, options.get("decimal"))
    reader.select(where or {})

    sent = reader.decibels(sent_dbm) if isinstance(sent_dbm, str) else np.full(len(reader.kept), sent_dbm or 0.0)
    logged = reader.level(level, is_rssi=rssi is not None)
    loss_db = logged if rssi is None else sent - logged
    if rssi is not None and (snr := _survey_checks.snr_to_add(reader, level, logged, snr)) is not None:
        snr_db = reader.decibels(snr)
        reader.leave_out(snr_db < WEAKEST_SNR_DB, "an impossible SNR")
        loss_db -= np.minimum(snr_db, 0)
    if origin is None:
        metres, unit = reader.distances(places[0], UNIT_NAMES[unit.lower()] if unit else None)
    else:
        metres, unit = reader.distances_from(origin, *places), "m"
    reader.leave_out(~((metres > 0) & (metres < FARTHEST_M)), "an impossible distance")
    reader.leave_out(~((loss_db > 0) & (loss_db <= MOST_LOSS_DB)), "an impossible loss")
    if floor_dbm is not None:
        reader.leave_out(loss_db > sent - floor_dbm + 1e-9, "a signal below the floor")

    # Kilometres taken for metres show in the nearest rows, so the unit is judged before those are left out.
    kept = _usable(reader)
    unit_doubts = tuple(_survey_checks.unit_doubts(reader.name(places[0]), unit, metres[kept], loss_db[kept]))
    reader.leave_out(metres < NEAREST_M, TOO_NEAR)
    kept = _usable(reader)
    cautions = (
        *reader.cautions,
        *unit_doubts,
        *_survey_checks.relayed(reader),
        *_survey_checks.pooled_settings(reader, used, None if isinstance(sent_dbm, str) else sent_dbm),
        *_survey_checks.averaged(reader.heading(level)),
        *_survey_checks.unread_rows(reader, floor_dbm is not None),
    )
    return Survey(
        distance_m=_checks.read_only(metres[kept]),
        loss_db=_checks.read_only(loss_db[kept]),
        rows=reader.rows[kept],
        left_out=pd.DataFrame({"row": reader.rows[~kept], "reason": reader.reasons[~kept]}),
        floor_loss_db=None if floor_dbm is None else _checks.read_only(sent[kept] - floor_dbm),
        includes_antennas=rssi is not None,
        cautions=cautions,
        floor_dbm=floor_dbm,
    )


def _place_columns(distance: object, unit: object, position: Any, origin: Any) -> list[Column]:
    if position is None:
        if origin is not None:
            raise ValueError(f"origin={origin!r} goes with position, not with distance")
        if unit is not None and not (isinstance(unit, str) and unit.lower() in UNIT_NAMES):
            raise ValueError(f"unit must be one of {', '.join(METRES_PER)}, got {unit!r}")
        return [checked_column("distance", distance)]
    if unit is not None:
        raise ValueError(f"unit={unit!r} goes with distance; positions are in degrees")
    if not isinstance(position, tuple | list) or len(position) != 2:
        raise TypeError(f"position must be the two columns (latitude, longitude), got {position!r:.80}")
    if np.shape(origin) != (2,) or (np.abs(_checks.finite_array("origin", origin)) > (90, 180)).any():
        raise ValueError(f"origin must be the fixed radio's (latitude, longitude) in degrees, got {origin!r:.80}")
    return [checked_column("position", column) for column in position]


def _check_powers(from_rssi: bool, sent_dbm: object, floor_dbm: object) -> None:
    if sent_dbm is None and (from_rssi or floor_dbm is not None):
        raise ValueError(f"{'rssi' if from_rssi else 'floor_dbm'} needs sent_dbm, the power that the test was sent at")
    if sent_dbm is not None and not isinstance(sent_dbm, str) and abs(_checks.finite("sent_dbm", sent_dbm)) > 70:
        raise ValueError(f"sent_dbm must be in dBm (100 mW is 20 dBm), got {sent_dbm}")
    if floor_dbm is not None and _checks.finite("floor_dbm", floor_dbm) >= 0:
        raise ValueError(f"floor_dbm must be negative, such as -126, got {floor_dbm}")


def _usable(reader: Reader) -> Flags:
    if reader.kept.any():
        return reader.kept
    if not len(reader.kept):
        raise ValueError("the survey has a header, but no rows below it")
    reasons = listed(f"{count:,} for {reason}" for reason, count in Counter(reader.reasons).most_common())
    hint = ". If it has decimal commas, save it with semicolons between the cells" * bool(reader.table.ragged.any())
    raise reader.refusal(f"the survey has no usable row. Left out: {reasons}{hint}")
