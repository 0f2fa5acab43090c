"""How far could dependence move it? Event-free survival at an assumed tau."""
