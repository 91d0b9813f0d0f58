"""The HTML report: one file that works offline."""

from relay_rt.views.report.fit import SwingFit, fit_swing_equation
from relay_rt.views.report.page import REPORT, write_report
from relay_rt.views.report.saved import open_subject
from relay_rt.views.report.subject import Subject

__all__ = ["REPORT", "Subject", "SwingFit", "fit_swing_equation", "open_subject", "write_report"]
