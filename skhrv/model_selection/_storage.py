"""Studies in Optuna's storage, which resume only with the same data and settings."""

import copy
import hashlib
import os
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import optuna

from skhrv._base._settings import settings_key
from skhrv.model_selection._tuning import quiet_optuna
from skhrv.records import ECG, RRSeries
from skhrv.records._lazy import Loader, lazy_if_path

FORMAT_VERSION = 1
COMPARISON_STUDY = "skhrv-compare"
_ATTRIBUTE = "skhrv"
_ATTEMPTS = 4


def open_storage(storage: Any) -> optuna.storages.BaseStorage:
    """Open a database URL, or the SQLite file at a path, or take an Optuna storage as it is."""
    if isinstance(storage, optuna.storages.BaseStorage):
        return storage
    if not isinstance(storage, str | os.PathLike):
        raise ValueError(f"storage must be a path, a URL or an Optuna storage; got {storage!r}.")
    url = os.fspath(storage)
    if "://" not in url:
        if not Path(url).parent.is_dir():
            raise FileNotFoundError(f"storage {url}: there is no folder {Path(url).parent}.")
        url = f"sqlite:///{Path(url).resolve()}"
    patience = {"connect_args": {"timeout": 60}} if url.startswith("sqlite") else {}
    for attempt in range(1, _ATTEMPTS + 1):
        try:
            return optuna.storages.RDBStorage(url, engine_kwargs=patience)
        except Exception as error:
            # Two processes that start together race to create the tables.
            cause = str(error.__cause__ or error).splitlines()[0]
            time.sleep(0.2 * attempt)
    # A URL may hold a password.
    place = os.fspath(storage).rpartition("@")[2]
    raise ValueError(f"storage {place} cannot be opened as an Optuna database: {cause}")


def open_study(storage: optuna.storages.BaseStorage, name: str) -> optuna.Study:
    """Load a study, or create it."""
    with quiet_optuna():
        return optuna.create_study(
            storage=storage, study_name=name, direction="maximize", load_if_exists=True
        )


def claim(study: optuna.Study, facts: dict[str, str], remedy: str) -> dict[str, Any]:
    """Mark a new study with what it was started on, or check that an old one matches."""
    digests = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in facts.items()}
    # Trials are counted first: a process that shares the study marks it before its first trial.
    has_trials = bool(study.get_trials(deepcopy=False))
    stored = study.user_attrs.get(_ATTRIBUTE)
    if stored is None and not has_trials:
        stored = {"format_version": FORMAT_VERSION, "digests": digests}
        study.set_user_attr(_ATTRIBUTE, stored)
    where = f"The study {study.study_name!r} in this storage"
    if stored is None:
        raise ValueError(f"{where} was not started by skhrv. {remedy}")
    if stored["format_version"] > FORMAT_VERSION:
        raise ValueError(
            f"{where} is in a newer format, {stored['format_version']}. Upgrade skhrv."
        )
    changed = [name for name in digests if stored["digests"].get(name) != digests[name]]
    if changed:
        raise ValueError(
            f"{where} was started with different {', '.join(changed)}, and its trials must not "
            f"steer this one. {remedy}"
        )
    return stored


def remembered_seed(study: optuna.Study, seed: int) -> int:
    """Return the seed that the study began with, so that an unseeded run can resume."""
    if "seed" not in study.user_attrs:
        study.set_user_attr("seed", seed)
    return int(study.user_attrs["seed"])


def data_key(X: Any, y: Iterable[Any], groups: Iterable[Any]) -> str:
    """Digest every record's content, wherever its file now lies, with labels and subjects."""
    hasher, load = hashlib.sha256(), Loader()
    for item in np.asarray(X) if getattr(X, "ndim", 0) == 2 else X:
        try:
            parts = _content(load(lazy_if_path(item)))
        except (ValueError, OSError):
            parts = []
        for part in parts:
            values = np.asarray(part)
            if values.dtype.kind in "biuf":
                hasher.update(np.ascontiguousarray(values, dtype="<f8").data)
            else:
                hasher.update(settings_key(values.tolist()).encode())
        hasher.update(b"|")
    return settings_key([hasher.hexdigest(), list(y), list(groups)])


def _content(record: Any) -> list[Any]:
    if not isinstance(record, ECG | RRSeries):
        return [record]
    breath = record.respiration
    shared = [repr(sorted(record.events.items())), *([breath.times, breath.rate] if breath else [])]
    if isinstance(record, ECG):
        return [record.signal, record.fs, record.start, *shared]
    return [record.intervals, record.times, record.normal, record.usable, *shared]


class FoldLedger:
    """One outer fold's finished trials and result. Without a storage it keeps nothing.

    A trial is written only once it has ended, so a killed run leaves none half done, and the
    resumed run numbers and seeds its trials as an unbroken one would.
    """

    def __init__(self, storage: optuna.storages.BaseStorage | None, name: str) -> None:
        self._study = storage and open_study(storage, f"{COMPARISON_STUDY}/{name}")

    def trials(self) -> list[optuna.trial.FrozenTrial]:
        """Return the trials so far, each once even if two runs wrote it."""
        stored = self._study.get_trials() if self._study else []
        return list({trial.user_attrs["number"]: trial for trial in stored}.values())

    def keep_trial(self, trial: optuna.trial.FrozenTrial) -> None:
        """Write a finished trial."""
        if self._study:
            trial = copy.deepcopy(trial)
            trial.set_user_attr("number", trial.number)
            self._study.add_trial(trial)

    def result(self) -> dict[str, Any] | None:
        """Return the fold's result, if it has one."""
        return self._study.user_attrs.get("result") if self._study else None

    def keep_result(self, result: dict[str, Any]) -> None:
        """Write the fold's result."""
        if self._study:
            self._study.set_user_attr("result", result)
