"""Runs an endless simulation on a pseudo-terminal, and types Ctrl-C once the bar shows."""

import os
import pty
import signal
import sys


def main() -> None:
    child, terminal = pty.fork()
    if child == 0:
        command = [sys.argv[1], "run", "clinic", "--until", "1e9"]
        os.execve(command[0], command, {"TERM": "xterm"})

    signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
    signal.alarm(60)
    screen = b""
    typed = False
    try:
        while text := os.read(terminal, 4096):
            screen += text
            if not typed and b"events, about" in screen:
                os.write(terminal, b"\x03")
                typed = True
    except OSError:
        # Linux reports the end of a terminal as an error.
        pass
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    shown = screen.decode()
    assert typed, f"no progress bar in:\n{shown}"
    assert status == 130, f"exit status {status} after:\n{shown}"
    assert "doctor" in shown and "results so far" in shown, f"no results in:\n{shown}"


if __name__ == "__main__":
    main()
