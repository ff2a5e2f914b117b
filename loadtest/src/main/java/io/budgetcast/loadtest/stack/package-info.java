/** Replicas and proxies as processes of their own on loopback, for tests, drills and benchmarks. */
@NullMarked
package io.budgetcast.loadtest.stack;

import org.jspecify.annotations.NullMarked;
