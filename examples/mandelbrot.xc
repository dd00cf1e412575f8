# How long the point x + iy takes to escape from the Mandelbrot set. 255 is "never".
#
#     exprc -f examples/mandelbrot.xc -v x=-0.75 -v y=0.1

fn escape_time(cx, cy, int limit) -> int {
    float re = 0, im = 0
    for turn in 0..limit {
        if re*re + im*im > 4 { return turn }
        float next = re*re - im*im + cx
        im = 2*re*im + cy
        re = next
    }
    return limit
}

escape_time(x, y, 255)
