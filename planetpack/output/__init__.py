"""Tables, JSON and exports: the only code that formats."""
