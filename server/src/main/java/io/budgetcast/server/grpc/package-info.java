/** The gRPC port: sockets, framing, routing and the services. */
@NullMarked
package io.budgetcast.server.grpc;

import org.jspecify.annotations.NullMarked;
