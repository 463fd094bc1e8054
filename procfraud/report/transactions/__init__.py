"""The report of `procfraud transactions`."""
