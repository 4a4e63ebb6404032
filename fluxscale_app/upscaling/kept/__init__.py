"""The slow work of a run, kept by record so that the next run does only what is new.

``keys`` names each support by a hash of all that shapes it, and ``store`` holds finished work
in memory and on disk. ``geometry`` finds a run's keys there. ``lacking`` has ``work`` compute
the supports and lag tables that are not found. Work is found by its key alone, so nothing is
ever marked as out of date: a changed input has another key. Records whose footprints have the same
inputs have one key, so a disc is made, stored and paired once for all periods.
"""
