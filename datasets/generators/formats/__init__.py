"""Writers. Each `render` yields the text of a problem in pieces."""

from . import asp, sli, smt2, xmt

# By file extension.
FORMATS = {"smt2": smt2.render, "lp": asp.render, "sli": sli.render, "xmt": xmt.render}
