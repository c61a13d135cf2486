"""Run one command and measure it: launcher.py TIMEOUT STDOUT STDERR COMMAND...

Prints the exit code (or "timeout"), the wall-clock seconds and the peak resident bytes.

A child's `ru_maxrss` starts from the memory of the process that forked it. So the harness, which
grows, starts this fresh interpreter, which imports next to nothing and adds a floor of a few MB.
"""

import os
import signal
import sys
import time

STOPS = {signal.SIGALRM, signal.SIGINT, signal.SIGTERM, signal.SIGHUP}


def become(command, stdout, stderr):
    try:
        os.setpgid(0, 0)
        os.dup2(stdout, 1)
        os.dup2(stderr, 2)
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOPS)
        os.execv(command[0], command)
    except OSError as error:
        os.write(2, f"{command[0]}: {error}\n".encode())
    finally:
        os._exit(127)


def main(timeout, stdout, stderr, *command):
    files = [os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC) for path in (stdout, stderr)]
    stopped = False

    def stop(_number, _frame):
        nonlocal stopped
        stopped = True
        try:
            os.killpg(child, signal.SIGKILL)
        except ProcessLookupError:
            os.kill(child, signal.SIGKILL)  # It has not made its process group yet.

    signal.pthread_sigmask(signal.SIG_BLOCK, STOPS)
    start = time.perf_counter()
    child = os.fork()
    if child == 0:
        become(command, *files)
    for number in STOPS:
        signal.signal(number, stop)
    signal.setitimer(signal.ITIMER_REAL, float(timeout))
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOPS)
    _, status, usage = os.wait4(child, 0)
    seconds = time.perf_counter() - start
    signal.pthread_sigmask(signal.SIG_BLOCK, STOPS)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print("timeout" if stopped else os.waitstatus_to_exitcode(status), seconds, peak)


if __name__ == "__main__":
    main(*sys.argv[1:])
