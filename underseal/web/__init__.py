"""What the three web apps share: accounts, sign-in, page defences, the queue and the server.

Nothing is imported here, so that the commands which start an app stay quick to load.
"""
