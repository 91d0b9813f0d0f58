"""What `--out` leaves on disk. `folder.py` has the layout, and reads it back."""
