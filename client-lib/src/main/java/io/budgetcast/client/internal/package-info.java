/** How the client works. Nothing here is API: any release may change it. */
@NullMarked
package io.budgetcast.client.internal;

import org.jspecify.annotations.NullMarked;
