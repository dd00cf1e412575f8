# A loan repaid in twelve monthly payments. Money is counted in whole cents, so the schedule adds
# up exactly, and the last payment takes up the rounding.
# Gives a row of payment, interest and balance for each month, then the interest in all.
#
#     exprc -f examples/loan.xc -v amount=10000 -v percent=6

fn cents(money) -> int = int(round(money))

rate = percent / 100 / 12
int balance = cents(100 * amount), schedule[12][3], charged = 0
int months = len(schedule)
int regular = cents(rate == 0 ? balance / months : balance * rate / (1 - (1 + rate)^-months))

for month in 0..months {
    int interest = cents(balance * rate)
    int payment = month == months - 1 ? balance + interest : regular
    balance += interest - payment
    charged += interest
    schedule[month] = [payment, interest, balance]
}

schedule
charged
