"""Controls: the rules that an auditor tests. There is one class for each kind, and one module for each family."""
