package butterfly

// runGo is the kernel in plain Go. The conversions keep compilers from fusing
// a product with a sum.
func (b *Block) runGo() {
	for lane := range Lanes {
		b.forwardGo(lane)
		b.backwardGo(lane)
	}
}

const labelStride = 4 * Lanes

func (b *Block) join(x, y float32) float32 {
	if b.maxLog {
		return max(x, y)
	}
	return x + y
}

// weights returns the prior weight of each label.
func (b *Block) weights(t, lane int) [1 << Bits]float32 {
	at := t*Lanes + lane
	r0, r1, r2 := b.In[at], b.In[at+b.Plane()], b.In[at+2*b.Plane()]
	r01 := r0 * r1
	return [...]float32{1, r0, r1, r01, r2, r0 * r2, r1 * r2, r01 * r2}
}

func normalize(metrics []vector, lane int, sum float32) {
	floor, scale := sum*minMetric, 1/sum
	for s := range metrics {
		metrics[s][lane] = max(metrics[s][lane], floor) * scale
	}
}

func (b *Block) forwardGo(lane int) {
	states := len(b.labels) / 2
	for t := range b.depth {
		gamma := b.weights(t, lane)
		from, to := b.alpha[t*states:][:states], b.alpha[(t+1)*states:][:states]
		var sum float32
		for s := range to {
			low := float32(from[s/2][lane] * gamma[b.labels[s]/labelStride])
			high := float32(from[(s+states)/2][lane] * gamma[b.labels[s+states]/labelStride])
			to[s][lane] = b.join(low, high)
			sum += to[s][lane]
		}
		normalize(to, lane, sum)
	}
}

func (b *Block) backwardGo(lane int) {
	states := len(b.labels) / 2
	after, before := b.beta[:states], b.beta[states:]
	for t := b.depth - 1; t >= 0; t-- {
		gamma, alpha := b.weights(t, lane), b.alpha[t*states:]
		var mass [1 << Bits]float32 // of each label, without its prior
		var sum float32
		for i := range states {
			s := i/2 + i%2*states/2
			var onward [2]float32
			for bit := range onward {
				label, beta := b.labels[2*s+bit]/labelStride, after[i&^1+bit][lane]
				onward[bit] = float32(beta * gamma[label])
				mass[label] = b.join(mass[label], float32(alpha[s][lane]*beta))
			}
			before[s][lane] = b.join(onward[0], onward[1])
			sum += before[s][lane]
		}
		normalize(before, lane, sum)
		after, before = before, after

		for bit := range Bits {
			var given [2]float32
			for label, m := range mass {
				value := label >> bit & 1
				given[value] = b.join(given[value], float32(m*gamma[label&^(1<<bit)]))
			}
			b.Out[bit*b.Plane()+t*Lanes+lane] = Saturate(given[1] / given[0])
		}
	}
}
