/** HTTP/2, framing and routing for the gRPC port. All use of Akka HTTP's internals is here. */
@NullMarked
package io.budgetcast.server.grpc.transport;

import org.jspecify.annotations.NullMarked;
