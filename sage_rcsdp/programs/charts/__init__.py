"""Critical points as solutions of a square system: Newton's method and Krawczyk's test. Read ``chart.py`` first."""
