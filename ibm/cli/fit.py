"""`ibm fit`."""

from ibm.cli.shared import new_group

app = new_group()
