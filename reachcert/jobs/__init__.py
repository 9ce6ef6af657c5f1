"""Each command as a straight path: scenario, constants, search, certificate, audit, pictures.

`certify`, `prove` and `run` go as far as the certificate, and `delivery` does the rest.
"""
