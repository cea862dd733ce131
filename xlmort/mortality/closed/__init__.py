"""What `li-lee`, `apci` and `mp` share. Each closes its own table, with rates up to the oldest age."""
