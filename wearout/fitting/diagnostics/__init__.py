"""Tests of trend and of fit."""
