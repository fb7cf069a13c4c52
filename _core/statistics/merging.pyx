"""Removes changes that do not stand out from the noise at their own scale, the weakest first."""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport int64_t
from libc.stdlib cimport free
from memory cimport resize
from samples cimport optional
from waves cimport Variance, gain_of, variance_at, variance_of

import numpy as np


# A segment, and the change at its start.
cdef struct Node:
    double weight, wave_weight, mean
    double variance  # of the mean
    double strength  # of the change: its squared t-statistic over its price
    Py_ssize_t length, before, after
    Py_ssize_t place  # in the heap
    bint stays


cdef inline double segment_variance(const Variance* noise, double length, double wave_share) noexcept nogil:
    """A burst's low weights come from the steps between neighbours, so they scale a wave only as it makes those."""
    cdef double whole = variance_at(noise, length)
    if not (noise.wave and wave_share < 1):
        return whole
    cdef double single = variance_at(noise, 1), in_steps = noise.wave * (2 - gain_of(2, noise.width, noise.is_window))
    return single + (whole - single) * min(wave_share + in_steps / noise.floor, 1)


@cython.final
cdef class Segments:
    """A segmentation with the weight and mean of each segment. A value stands for `extent` of the noise's lengths.

    `wave_weights` are those by which a wave is divided, where they differ from the white noise's.
    """

    cdef readonly object bounds, weights, wave_weights, means
    cdef double scale, extent, gamma, beta

    @staticmethod
    def of(
        const double[::1] values, const double[::1] weights, bounds, double scale, double extent, double gamma,
        double beta, wave_weights=None,
    ):
        cdef const double* w = optional(weights, values.shape[0])
        cdef const int64_t[::1] edges = bounds
        cdef Segments made = Segments.__new__(Segments)
        made.scale, made.extent, made.gamma, made.beta = scale, extent, gamma, beta
        made.bounds, made.weights, made.means = bounds, np.empty(len(bounds) - 1), np.empty(len(bounds) - 1)
        made.wave_weights = made.weights
        if wave_weights is not None:
            made.wave_weights = np.add.reduceat(wave_weights, np.delete(bounds, -1))
        cdef double[::1] totals = made.weights, means = made.means
        cdef Py_ssize_t k, i
        cdef double level, weight, total
        with nogil:
            for k in range(totals.shape[0]):
                level, total, weight = values[edges[k]], 0, 0 if w else edges[k + 1] - edges[k]
                for i in range(edges[k], edges[k + 1]):
                    if w:
                        weight += w[i]
                    total += (values[i] - level) * (w[i] if w else 1)
                totals[k], means[k] = weight, level + total / weight
        return made

    def __len__(self):
        return len(self.means)

    def variances(self, noise, const double[::1] lengths):
        """For each segment, the variance that white noise would need for a mean of this length to vary as much."""
        cdef Variance model = variance_of(noise)
        cdef const double[::1] weights = self.weights, wave_weights = self.wave_weights
        if lengths.shape[0] != weights.shape[0]:
            raise ValueError("there must be a length for each segment")
        result = np.empty(lengths.shape[0])
        cdef double[::1] out = result
        cdef Py_ssize_t k
        for k in range(out.shape[0]):
            out[k] = segment_variance(&model, lengths[k] * self.extent, weights[k] / wave_weights[k])
        return result

    def strengths(self, noise):
        """Of each change."""
        cdef Merger merger = Merger(self, noise, None)
        result = np.empty(merger.count)
        cdef double[::1] out = result
        cdef Py_ssize_t k
        for k in range(merger.count):
            out[k] = merger.nodes[k + 1].strength
        return result

    def merged(self, noise, double least_strength, staying=None):
        """Without the changes that are weaker than this, each judged again when a neighbour has gone.

        Those at the rising places `staying` are kept.
        """
        if len(self) == 1:
            return self
        cdef Merger merger = Merger(self, noise, staying)
        with nogil:
            merger.merge_below(least_strength)
        if merger.count == len(self) - 1:
            return self
        cdef Segments made = Segments.__new__(Segments)
        made.scale, made.extent, made.gamma, made.beta = self.scale, self.extent, self.gamma, self.beta
        made.bounds = np.zeros(merger.count + 2, np.int64)
        made.weights, made.wave_weights, made.means = np.empty((3, merger.count + 1))
        cdef int64_t[::1] bounds = made.bounds
        cdef double[::1] weights = made.weights, wave_weights = made.wave_weights, means = made.means
        cdef Py_ssize_t k
        cdef const Node* node = merger.nodes
        for k in range(merger.count + 1):
            bounds[k + 1], means[k] = bounds[k] + node.length, node.mean
            weights[k], wave_weights[k] = node.weight, node.wave_weight
            node = &merger.nodes[node.after]
        return made


@cython.final
cdef class Merger:
    """The segments as a linked list, and their changes in a heap with the weakest on top."""

    cdef Node* nodes
    cdef Py_ssize_t* heap
    cdef Py_ssize_t count, last, n
    cdef Variance noise
    cdef double scale, extent, gamma, beta

    def __cinit__(self, Segments segments, noise, const int64_t[::1] staying):
        cdef const int64_t[::1] bounds = segments.bounds
        cdef const double[::1] weights = segments.weights, wave_weights = segments.wave_weights, means = segments.means
        cdef Py_ssize_t k, passed = 0, stays = 0 if staying is None else staying.shape[0]
        self.noise, self.scale, self.extent = variance_of(noise), segments.scale, segments.extent
        self.gamma, self.beta = segments.gamma, segments.beta
        self.count = self.last = means.shape[0] - 1
        self.n = bounds[self.last + 1]
        resize(<void**>&self.nodes, self.count + 1, sizeof(Node))
        resize(<void**>&self.heap, self.count + 1, sizeof(Py_ssize_t))
        for k in range(self.count + 1):
            while passed < stays and staying[passed] < bounds[k]:
                passed += 1
            self.nodes[k] = Node(
                weights[k], wave_weights[k], means[k], 0, INFINITY, bounds[k + 1] - bounds[k], k - 1, k + 1, k - 1,
                passed < stays and staying[passed] == bounds[k],
            )
            self.measure(&self.nodes[k])
            if k:
                self.heap[k - 1] = k
                self.judge(&self.nodes[k])

    def __dealloc__(self):
        free(self.nodes)
        free(self.heap)

    cdef inline void measure(self, Node* node) noexcept nogil:
        node.variance = segment_variance(&self.noise, node.length * self.extent, node.weight / node.wave_weight)
        node.variance /= node.weight

    cdef inline void judge(self, Node* node) noexcept nogil:
        cdef const Node* left = &self.nodes[node.before]
        cdef double price = self.gamma + self.beta * log(self.n * (1.0 / left.length + 1.0 / node.length))
        node.strength = ((node.mean - left.mean) * self.scale) ** 2 / ((left.variance + node.variance) * price)
        if node.stays:
            node.strength = INFINITY

    cdef void merge_below(self, double least_strength) noexcept nogil:
        cdef Py_ssize_t place
        cdef Node* gone
        cdef Node* left
        for place in range(self.count // 2 - 1, -1, -1):
            self.sink(place)
        while self.count and self.nodes[self.heap[0]].strength < least_strength:
            gone = &self.nodes[self.heap[0]]
            left = &self.nodes[gone.before]
            self.count -= 1
            self.put(0, self.heap[self.count])
            self.sink(0)
            left.weight, left.length, left.after = left.weight + gone.weight, left.length + gone.length, gone.after
            left.wave_weight += gone.wave_weight
            left.mean += (gone.mean - left.mean) * (gone.weight / left.weight)
            self.measure(left)
            if gone.before:
                self.judge_again(left)
            if gone.after <= self.last:
                self.nodes[gone.after].before = gone.before
                self.judge_again(&self.nodes[gone.after])

    cdef inline void judge_again(self, Node* node) noexcept nogil:
        self.judge(node)
        cdef Py_ssize_t place = node.place, moving = self.heap[place]
        while place and self.is_weaker(moving, self.heap[(place - 1) // 2]):
            self.put(place, self.heap[(place - 1) // 2])
            place = (place - 1) // 2
        self.put(place, moving)
        self.sink(place)

    cdef inline void sink(self, Py_ssize_t place) noexcept nogil:
        cdef Py_ssize_t child, moving = self.heap[place]
        while 2 * place + 1 < self.count:
            child = 2 * place + 1
            child += child + 1 < self.count and self.is_weaker(self.heap[child + 1], self.heap[child])
            if not self.is_weaker(self.heap[child], moving):
                break
            self.put(place, self.heap[child])
            place = child
        self.put(place, moving)

    cdef inline bint is_weaker(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        """Whole numbers give equal strengths, between which rounding must not choose: the earlier goes first."""
        cdef double margin = 1 + 1e-9 if a < b else 1 - 1e-9
        return self.nodes[a].strength < self.nodes[b].strength * margin

    cdef inline void put(self, Py_ssize_t place, Py_ssize_t number) noexcept nogil:
        self.heap[place], self.nodes[number].place = number, place
