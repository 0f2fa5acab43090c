"""Every result as a table with its limits, and a code for whatever is withheld or one-sided.

Times are in the cohort's own unit. Nothing here is worded: reports, pages and the JSON lay these tables out.
"""
