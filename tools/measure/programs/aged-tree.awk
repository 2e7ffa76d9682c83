# Fills the current folder with `files` text files, about 20 to a folder. They
# are created in no order of folders. Then, three times over, a quarter of them
# are deleted, and as many of the rest are copied to other folders.

function make_lines(    words, i) {
  for (i = 0; i < 5000; i++) {
    do words[i] = words[i] sprintf("%c", 97 + below(26))
    while (length(words[i]) < 3 || uniform() < 0.7)
  }
  for (i = 0; i < LINES; i++) {
    while (length(lines[i]) < 56) lines[i] = lines[i] words[below(5000)] " "
    if (i % 100 == 0) lines[i] = lines[i] "NEEDLE"
  }
}

function make_folders(    i, command) {
  command = "xargs mkdir -p"
  for (i = 0; i < FOLDERS; i++) {
    folders[i] = "part" int(i / 20) "/folder" i
    print folders[i] | command
  }
  if (close(command) != 0) exit 1
}

# Sizes are log-normal, with a median of 100 lines, or 6 KB.
function some_size(    normal) {
  normal = sqrt(-2 * log(uniform())) * cos(6.283185 * uniform())
  return 1 + int(100 * exp(normal))
}

# A file's text follows from its size and its first line, so a copy reads nothing.
function create(slot, size, first,    i) {
  paths[slot] = folders[below(FOLDERS)] "/file" created++ ".txt"
  sizes[slot] = size
  firsts[slot] = first
  for (i = 0; i < size; i++) print lines[(first + i) % LINES] >paths[slot]
  close(paths[slot])
}

function settle() {
  if (system("sync --file-system .") != 0) exit 1
}

function age(    slot, gone, source, command) {
  command = "xargs -r rm"
  for (slot = 0; slot < files; slot++) {
    gone[slot] = uniform() < 0.25
    if (gone[slot]) print paths[slot] | command
  }
  if (close(command) != 0) exit 1
  settle()
  for (slot = 0; slot < files; slot++) {
    if (!gone[slot]) continue
    do source = below(files)
    while (gone[source])
    create(slot, sizes[source], firsts[source])
  }
  settle()
}

BEGIN {
  LINES = 50000
  FOLDERS = int(files / 20)
  make_lines()
  make_folders()
  for (file = 0; file < files; file++) create(file, some_size(), below(LINES))
  settle()
  for (generation = 0; generation < 3; generation++) age()
}
