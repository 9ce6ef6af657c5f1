"""From a certificate to the records of Statements.v, and to one file that proves their claims."""
