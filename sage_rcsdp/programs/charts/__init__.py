"""Critical points as solutions of a square system: Newton's method, Krawczyk's test, and the point that it certifies.

Read ``system.py`` first, and then ``chart.py``.
"""
