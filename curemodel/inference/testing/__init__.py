"""Tests of a fitted model: likelihood ratios, the profile of tau, other margins and goodness of fit."""
