"""From the bytes of a certificate to frozen, typed values. Nothing here proves anything."""
