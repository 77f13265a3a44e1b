"""Handles measurements with uncertainty: tables, motions, reduction, budgets and calibrations."""
