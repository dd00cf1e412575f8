# The sieve of Eratosthenes: how many primes lie below n, and the largest of them.
#
#     exprc -f examples/sieve.xc -v n=1000000

int n, count = 0, largest = 0
bool crossed[1_000_000]

for p in 2..n {
    if crossed[p] { continue }
    count += 1
    largest = p
    int multiple = p * p
    while multiple < n {
        crossed[multiple] = true
        multiple += p
    }
}

count
largest
