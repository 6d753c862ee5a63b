"""The model in Pyomo, the paper's methods, and the recourse by HiGHS.

Numbers such as (13) are the equations of Beraldi (2024). docs/model.md lists them beside the code.
"""
