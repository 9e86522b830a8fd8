"""How calls reach a server. The blocking and the asyncio client share all of it."""
