"""Programs to source code: lowered once to routines, which each target prints through its templates.

A Special node with a `family` is handed to the module `symq.emit.code.<family>`, which defines

    call(node) -> (helper, arguments)   the name of the function that computes the node, and what to pass it
    source(target) -> str               Python source that defines those functions, for "numpy" or "mpmath"

The source's top-level functions, constants and imports are copied into the generated module as far as they are
used. Their names start with `_<family>_`; `np` or `mp` (mpmath) is imported already. The C target refuses such nodes.

A helper works on one point: the numpy target loops over the broadcast, and the mpmath target raises the precision
until the result settles, so there a helper works to `mp.mp.prec`. It returns one real or complex number, and raises
ValueError outside its domain. Its arguments are hashable, so that `functools.lru_cache` can keep a costly set-up
(with mpmath, put the precision in the key):

    a whole number                          int
    any other expression                    float or complex; mpf or mpc. It may hold nodes, and vary with s
    a Tuple, or a list or matrix parameter  nested tuples of those
    a Lambda                                a function of one complex number (numpy: or of an array of them)
    a Str                                   str
"""
