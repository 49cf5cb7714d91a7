"""What the back ends that print Python share.

| module | prints |
|---|---|
| dialect | values and statements |
| functions | a program as a function of one row |
| wrappers | the documented functions that users call |
| modules | a module, with the imports that its definitions need |
| common | the files that every package has |

Files in a `runtime` folder, here and in each back end, are copied into the package as they are.
They hold no formula. They import one another as neighbours, so their types are checked there.
"""
