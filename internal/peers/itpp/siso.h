#ifndef TDMR_SISO_H
#define TDMR_SISO_H

#ifdef __cplusplus
extern "C" {
#endif

typedef struct peer peer;

peer *peer_new(const double *taps, int count, double variance, int precoder, int tail, int max_log);
void peer_load(peer *p, const double *y, const double *prior, int n);
void peer_equalize(peer *p);
void peer_store(const peer *p, double *ext);
void peer_free(peer *p);

#ifdef __cplusplus
}
#endif

#endif
