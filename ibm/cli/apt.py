"""`ibm apt`."""

from ibm.cli.shared import new_group

app = new_group()
