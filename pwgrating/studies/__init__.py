"""Work that takes many solves. A study knows a method only through `solver`, and writes no result file."""
