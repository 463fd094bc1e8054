"""Signs on parties: what a vendor, a customer, a person or a pair does again and again, and its peers do not."""
