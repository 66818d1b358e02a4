"""Tasks on the user's executor: ``dispatcher.py`` hands them out, and ``remote.py`` runs them at the other end."""
