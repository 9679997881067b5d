"""Insulation: its strength, its ageing, and the life of a winding made with it.

Breakdown voltages travel as `LifeData`, with kilovolts in the place of time.
"""
