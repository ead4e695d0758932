"""The portal: staff publish a document, and each reader fetches a copy of their own."""
