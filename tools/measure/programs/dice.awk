# Random numbers that are the same in every awk, which those of rand() are not.
# Set `seed` to a whole number above 0.

function uniform() {
  seed = seed * 48271 % 2147483647
  return seed / 2147483647
}

function below(limit) {
  return int(uniform() * limit)
}
