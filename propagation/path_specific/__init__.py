"""What Recommendations ITU-R P.1812 and P.452 share. Clauses are P.1812-8's.

Frequencies are GHz, distances km, heights m, angles along the path mrad, and losses dB.
"""
