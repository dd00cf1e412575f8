# The nth Fibonacci number, the slow way.
#
#     exprc -f examples/fibonacci.xc -v n=25

int n

fn fib(int k) -> int = k < 2 ? k : fib(k - 1) + fib(k - 2)

fib(n)
