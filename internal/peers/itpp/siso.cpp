#include "siso.h"

#include <algorithm>
#include <itpp/comm/siso.h>
#include <omp.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

struct peer {
	itpp::SISO siso;
	itpp::vec y, prior, ext;
};

peer *peer_new(const double *taps, int count, double variance, int precoder, int tail, int max_log) {
#ifdef __GLIBC__
	// IT++ allocates in every call. If the heap gives that memory back each time,
	// page faults make it up to five times slower, which would flatter the ratio.
	mallopt(M_MMAP_THRESHOLD, 32 << 20);
	mallopt(M_TRIM_THRESHOLD, 1 << 30);
	mallopt(M_TOP_PAD, 256 << 20);
#endif
	peer *p = new peer;
	// The generator lists the powers of D from 0 up.
	itpp::bvec generator = "1";
	for (; precoder != 0; precoder >>= 1) {
		generator.ins(generator.length(), itpp::bin(precoder & 1));
	}
	p->siso.set_precoder_generator(generator);
	p->siso.set_impulse_response(itpp::vec(taps, count));
	p->siso.set_noise(variance);
	p->siso.set_tail(tail != 0);
	p->siso.set_map_metric(max_log ? "maxlogMAP" : "logMAP");
	return p;
}

void peer_load(peer *p, const double *y, const double *prior, int n) {
	p->y = itpp::vec(y, n);
	p->prior = itpp::vec(prior, n);
}

void peer_equalize(peer *p) {
	// Work on other threads would escape the benchmark's clock.
	omp_set_num_threads(1);
	p->siso.equalizer(p->ext, p->y, p->prior);
}

void peer_store(const peer *p, double *ext) { std::copy_n(p->ext._data(), p->ext.length(), ext); }

void peer_free(peer *p) { delete p; }
