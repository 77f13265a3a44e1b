"""Computes the uncertainty budget of each measured force (ITTC 7.5-02-06-04, Appendix A)."""
