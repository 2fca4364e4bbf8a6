"""Check corrscore, or any other implementation, against R's forecast, scoringRules and MCS."""

from r_oracle._check import check
from r_oracle._errors import RecordingError, RError, RUnavailableError, RWarning
from r_oracle._export import export
from r_oracle._report import Report
from r_oracle._wrappers import dm_test, es_sample, mcs_procedure, vs_sample

__all__ = [
    "RError",
    "RUnavailableError",
    "RWarning",
    "RecordingError",
    "Report",
    "check",
    "dm_test",
    "es_sample",
    "export",
    "mcs_procedure",
    "vs_sample",
]
