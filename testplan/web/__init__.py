"""The service: a JSON API and server-rendered pages over the workflows."""
