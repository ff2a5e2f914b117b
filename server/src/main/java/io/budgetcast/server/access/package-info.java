/** Who may do what: bearer tokens, certificates, and reloading both from their files. */
@NullMarked
package io.budgetcast.server.access;

import org.jspecify.annotations.NullMarked;
