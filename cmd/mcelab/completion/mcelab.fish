function __mcelab_words
    set -l line (commandline --current-process --cut-at-cursor)
    mcelab __complete "$line" 2>/dev/null
end
complete --command mcelab --no-files --condition 'count (__mcelab_words) >/dev/null' --arguments '(__mcelab_words)'
