"""The report of `procfraud check`."""
