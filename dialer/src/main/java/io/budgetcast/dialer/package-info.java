/**
 * Opens gRPC channels to replicas, for the client library and the command line. It is not API: any
 * release may change it.
 */
@NullMarked
package io.budgetcast.dialer;

import org.jspecify.annotations.NullMarked;
