"""Result tables and the record of a run."""
