"""The command language: parser, registry, prompt, batch runner and log."""
