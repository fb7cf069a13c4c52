"""Removes changes that do not stand out from the noise at their own scale, the weakest first."""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport int64_t
from libc.stdlib cimport free
from memory cimport resize
from samples cimport median, optional
from waves cimport Variance, variance_at, variance_of

import numpy as np


# A segment, and the change at its start.
cdef struct Node:
    double weight, mean
    double variance  # of the mean
    double strength  # of the change: its squared t-statistic over its price
    Py_ssize_t length, before, after
    Py_ssize_t place  # in the heap


@cython.final
cdef class Segments:
    """A segmentation with the weight and mean of each segment. A value stands for `extent` of the noise's lengths."""

    cdef readonly object bounds, weights, means
    cdef double scale, extent, gamma, beta

    @staticmethod
    def of(
        const double[::1] values, const double[::1] weights, bounds, double scale, double extent, double gamma,
        double beta,
    ):
        cdef const double* w = optional(weights, values.shape[0])
        cdef const int64_t[::1] edges = bounds
        cdef Segments made = Segments.__new__(Segments)
        made.scale, made.extent, made.gamma, made.beta = scale, extent, gamma, beta
        made.bounds, made.weights, made.means = bounds, np.empty(len(bounds) - 1), np.empty(len(bounds) - 1)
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

    def median_strength(self, noise):
        cdef Merger merger = Merger(self, noise)
        cdef double[::1] strengths = np.empty(merger.count)
        cdef Py_ssize_t k
        for k in range(merger.count):
            strengths[k] = merger.nodes[k + 1].strength
        return median(&strengths[0], merger.count) if merger.count else INFINITY

    def merged(self, noise, double least_strength):
        """Without the changes that are weaker than this, each judged again when a neighbour has gone."""
        if len(self) == 1:
            return self
        cdef Merger merger = Merger(self, noise)
        with nogil:
            merger.merge_below(least_strength)
        if merger.count == len(self) - 1:
            return self
        cdef Segments made = Segments.__new__(Segments)
        made.scale, made.extent, made.gamma, made.beta = self.scale, self.extent, self.gamma, self.beta
        made.bounds = np.zeros(merger.count + 2, np.int64)
        made.weights, made.means = np.empty(merger.count + 1), np.empty(merger.count + 1)
        cdef int64_t[::1] bounds = made.bounds
        cdef double[::1] weights = made.weights, means = made.means
        cdef Py_ssize_t k
        cdef const Node* node = merger.nodes
        for k in range(merger.count + 1):
            bounds[k + 1], weights[k], means[k] = bounds[k] + node.length, node.weight, node.mean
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

    def __cinit__(self, Segments segments, noise):
        cdef const int64_t[::1] bounds = segments.bounds
        cdef const double[::1] weights = segments.weights, means = segments.means
        cdef Py_ssize_t k
        self.noise, self.scale, self.extent = variance_of(noise), segments.scale, segments.extent
        self.gamma, self.beta = segments.gamma, segments.beta
        self.count = self.last = means.shape[0] - 1
        self.n = bounds[self.last + 1]
        resize(<void**>&self.nodes, self.count + 1, sizeof(Node))
        resize(<void**>&self.heap, self.count + 1, sizeof(Py_ssize_t))
        for k in range(self.count + 1):
            self.nodes[k] = Node(weights[k], means[k], 0, INFINITY, bounds[k + 1] - bounds[k], k - 1, k + 1, k - 1)
            self.measure(&self.nodes[k])
            if k:
                self.heap[k - 1] = k
                self.judge(&self.nodes[k])

    def __dealloc__(self):
        free(self.nodes)
        free(self.heap)

    cdef inline void measure(self, Node* node) noexcept nogil:
        node.variance = variance_at(&self.noise, node.length * self.extent) / node.weight

    cdef inline void judge(self, Node* node) noexcept nogil:
        cdef const Node* left = &self.nodes[node.before]
        cdef double price = self.gamma + self.beta * log(self.n * (1.0 / left.length + 1.0 / node.length))
        node.strength = ((node.mean - left.mean) * self.scale) ** 2 / ((left.variance + node.variance) * price)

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
