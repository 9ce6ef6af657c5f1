"""The rules that make a certificate true. Each is a function with its name in certificate.md."""
