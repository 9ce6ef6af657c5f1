"""The records of a certificate, their JSON, and the result folder."""
