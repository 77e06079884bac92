"""One module for each rule, whose `run` takes a typed request and writes its named outputs."""
