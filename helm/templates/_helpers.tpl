{{- define "budgetcast.name" -}}
{{- ternary .Release.Name (printf "%s-budgetcast" .Release.Name) (contains "budgetcast" .Release.Name) | trunc 47 | trimSuffix "-" -}}
{{- end }}

{{/* Selects the replicas of both tracks, and not the schema job. */}}
{{- define "budgetcast.selector" -}}
app.kubernetes.io/name: budgetcast
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/component: replica
{{- end }}

{{- define "budgetcast.labels" -}}
app.kubernetes.io/name: budgetcast
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ .Chart.Name }}-{{ .Chart.Version }}
{{- end }}

{{- define "budgetcast.tracks" -}}
stable{{ if .Values.canary.enabled }} canary{{ end }}
{{- end }}

{{/*
The version of BackendTLSPolicy to render. It is empty on a cluster that has routes but not that
resource, where rendering it would fail the release.
*/}}
{{- define "budgetcast.backendTlsVersion" -}}
{{- $known := .Capabilities.APIVersions -}}
{{- if or ($known.Has "gateway.networking.k8s.io/v1/BackendTLSPolicy") (not ($known.Has "gateway.networking.k8s.io/v1/GRPCRoute")) -}}
v1
{{- else if $known.Has "gateway.networking.k8s.io/v1alpha3/BackendTLSPolicy" -}}
v1alpha3
{{- end -}}
{{- end }}

{{/* Takes root and track. */}}
{{- define "budgetcast.image" -}}
{{- $values := .root.Values -}}
{{- $tag := $values.image.tag | default .root.Chart.AppVersion -}}
{{- if eq .track "canary" }}{{ $tag = $values.canary.tag | default $tag }}{{ end -}}
{{- printf "%s:%s" $values.image.repository $tag | quote -}}
{{- end }}

{{/* Not empty if the track runs the release before this one. Takes root and track. */}}
{{- define "budgetcast.isLastRelease" -}}
{{- with .root.Values.canary }}{{ if and .enabled .besideLastRelease (eq $.track "stable") }}true{{ end }}{{ end -}}
{{- end }}

{{/* How a track's admin port is reached. Takes root and track. */}}
{{- define "budgetcast.adminScheme" -}}
http{{ if and .root.Values.tls.existingSecret (not (include "budgetcast.isLastRelease" .)) }}s{{ end }}
{{- end }}

{{/* The settings file of a track, as JSON, which is also HOCON. Takes root and track. */}}
{{- define "budgetcast.settings" -}}
{{- $values := .root.Values -}}
{{- if not (or $values.access.tokenSecret $values.tls.mutual $values.access.allowUnauthenticated) -}}
  {{- fail "set access.tokenSecret or tls.mutual, or else access.allowUnauthenticated" -}}
{{- end -}}
{{- if and $values.tls.mutual (not $values.tls.existingSecret) -}}
  {{- fail "tls.mutual needs tls.existingSecret" -}}
{{- end -}}
{{- if and $values.access.tokenSecret (not (or $values.tls.existingSecret $values.access.tlsEndsAtProxy)) -}}
  {{- fail "access.tokenSecret needs tls.existingSecret, or access.tlsEndsAtProxy if a gateway or a mesh encrypts the way" -}}
{{- end -}}
{{- with $values.drain -}}
  {{- if lt (int .deadlineSeconds) (add .noticeSeconds .spreadSeconds) -}}
    {{- fail "drain.deadlineSeconds must be at least noticeSeconds plus spreadSeconds" -}}
  {{- end -}}
{{- end -}}
{{- $cassandra := dict "contact-points" $values.cassandra.contactPoints "local-datacenter" $values.cassandra.localDatacenter -}}
{{- with $values.cassandra.replication }}{{ $_ := set $cassandra "replication" . }}{{ end -}}
{{- if $values.cassandra.tlsSecret -}}
  {{- $_ := set $cassandra "tls" (dict "enabled" true "ca" "/etc/budgetcast/cassandra/ca.crt") -}}
{{- end -}}
{{- $redis := dict -}}
{{- if $values.redis.uri }}{{ $_ := set $redis "uri" $values.redis.uri }}{{ end -}}
{{- if $values.redis.tlsSecret }}{{ $_ := set $redis "tls" (dict "ca" "/etc/budgetcast/redis/ca.crt") }}{{ end -}}
{{- /* An upgrade with --reuse-values brings no defaults for values that are new. */ -}}
{{- $given := default (dict) $values.kafka -}}
{{- $kafka := dict -}}
{{- if $given.topics -}}
  {{- $kafka = dict "brokers" $given.brokers "topics" $given.topics "start-from" (required "kafka.topics needs kafka.startFrom" $given.startFrom) -}}
  {{- if $given.saslMechanism }}{{ $_ := set $kafka "sasl" (dict "mechanism" $given.saslMechanism) }}{{ end -}}
  {{- if $given.tlsSecret }}{{ $_ := set $kafka "tls" (dict "enabled" true "ca" "/etc/budgetcast/kafka/ca.crt") }}{{ end -}}
  {{- $registry := default (dict) $given.schemaRegistry -}}
  {{- if $registry.url }}{{ $_ := set $kafka "schema-registry" (dict "url" $registry.url "tls" (dict "ca" (ternary "" "/etc/budgetcast/registry/ca.crt" (empty $registry.tlsSecret)))) }}{{ end -}}
{{- end -}}
{{- $access := dict "allow-unauthenticated" $values.access.allowUnauthenticated -}}
{{- if $values.access.tokenSecret }}{{ $_ := set $access "token-file" "/etc/budgetcast/access/tokens" }}{{ end -}}
{{- if not (include "budgetcast.isLastRelease" .) -}}
{{- if $values.access.tlsEndsAtProxy }}{{ $_ := set $access "tls-ends-at-proxy" true }}{{ end -}}
{{- with $values.access.certificateRoles }}{{ $_ := set $access "certificate-roles" . }}{{ end -}}
{{- end -}}
{{- $tls := dict -}}
{{- if $values.tls.existingSecret }}{{ $tls = dict "certificate" "/etc/budgetcast/tls/tls.crt" "key" "/etc/budgetcast/tls/tls.key" }}{{ end -}}
{{- if $values.tls.mutual }}{{ $_ := set $tls "client-ca" "/etc/budgetcast/tls/ca.crt" }}{{ end -}}
{{- $drain := dict "notice" (printf "%vs" $values.drain.noticeSeconds) "spread" (printf "%vs" $values.drain.spreadSeconds) "deadline" (printf "%vs" $values.drain.deadlineSeconds) -}}
{{- $settings := mergeOverwrite (dict "log" (dict "format" "json")) (deepCopy $values.settings) -}}
{{- if eq .track "canary" }}{{ $settings = mergeOverwrite $settings (deepCopy $values.canary.settings) }}{{ end -}}
{{- /* The manifests depend on these, so they come last. */ -}}
{{- $settings = mergeOverwrite $settings (dict "host" "0.0.0.0" "port" 7400 "admin-port" 7401 "cassandra" $cassandra "redis" $redis "access" $access "tls" $tls "drain" $drain) -}}
{{- if $kafka }}{{ $settings = mergeOverwrite $settings (dict "kafka" $kafka) }}{{ end -}}
{{- toPrettyJson (dict "budgetcast" $settings) -}}
{{- end }}

{{/* What replicas and the schema job share. Takes root and track. */}}
{{- define "budgetcast.pod" -}}
{{- $values := .root.Values -}}
automountServiceAccountToken: false
enableServiceLinks: false
securityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  seccompProfile: {type: RuntimeDefault}
imagePullSecrets: [{{ range $values.image.pullSecrets }}{name: {{ quote . }}}, {{ end }}]
nodeSelector: {{ toJson $values.nodeSelector }}
tolerations: {{ toJson $values.tolerations }}
volumes:
  - {name: tmp, emptyDir: {sizeLimit: 256Mi}}
  - {name: settings, configMap: {name: {{ include "budgetcast.name" .root }}-{{ .track }}}}
  {{- range $name, $secret := include "budgetcast.secrets" .root | fromJson }}
  - {name: {{ $name }}, secret: {secretName: {{ quote $secret }}, defaultMode: 288}}
  {{- end }}
{{- end }}

{{/* The Secrets that are mounted, by folder. They are mounted whole, so that changes arrive. */}}
{{- define "budgetcast.secrets" -}}
{{- $secrets := dict -}}
{{- range $name, $secret := dict "access" .Values.access.tokenSecret "tls" .Values.tls.existingSecret "cassandra" .Values.cassandra.tlsSecret "redis" .Values.redis.tlsSecret "kafka" (default (dict) .Values.kafka).tlsSecret "registry" (default (dict) (default (dict) .Values.kafka).schemaRegistry).tlsSecret -}}
  {{- if $secret }}{{ $_ := set $secrets $name $secret }}{{ end -}}
{{- end -}}
{{- toJson $secrets -}}
{{- end }}

{{/* Takes root and track. */}}
{{- define "budgetcast.container" -}}
{{- $values := .root.Values -}}
name: budgetcast
image: {{ include "budgetcast.image" . }}
imagePullPolicy: {{ $values.image.pullPolicy }}
env:
  - {name: BUDGETCAST_JAVA_OPTS, value: {{ quote $values.javaOptions }}}
  {{- with $values.cassandra.existingSecret }}
  - {name: BUDGETCAST_CASSANDRA_USERNAME, valueFrom: {secretKeyRef: {name: {{ quote . }}, key: username}}}
  - {name: BUDGETCAST_CASSANDRA_PASSWORD, valueFrom: {secretKeyRef: {name: {{ quote . }}, key: password}}}
  {{- end }}
  {{- with $values.redis.existingSecret }}
  - {name: BUDGETCAST_REDIS_PASSWORD, valueFrom: {secretKeyRef: {name: {{ quote . }}, key: password}}}
  - {name: BUDGETCAST_REDIS_SENTINEL_PASSWORD, valueFrom: {secretKeyRef: {name: {{ quote . }}, key: sentinel-password, optional: true}}}
  {{- end }}
  {{- with (default (dict) $values.kafka).existingSecret }}
  - {name: BUDGETCAST_KAFKA_SASL_USERNAME, valueFrom: {secretKeyRef: {name: {{ quote . }}, key: username}}}
  - {name: BUDGETCAST_KAFKA_SASL_PASSWORD, valueFrom: {secretKeyRef: {name: {{ quote . }}, key: password}}}
  {{- end }}
  {{- with $secret := (default (dict) (default (dict) $values.kafka).schemaRegistry).existingSecret }}
  {{- range list "username" "password" "token" }}
  - {name: BUDGETCAST_KAFKA_SCHEMA_REGISTRY_{{ upper . }}, valueFrom: {secretKeyRef: {name: {{ quote $secret }}, key: {{ . }}, optional: true}}}
  {{- end }}
  {{- end }}
resources: {{ toJson $values.resources }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
volumeMounts:
  - {name: tmp, mountPath: /tmp}
  - {name: settings, mountPath: /etc/budgetcast/settings, readOnly: true}
  {{- range $name, $_ := include "budgetcast.secrets" .root | fromJson }}
  - {name: {{ $name }}, mountPath: /etc/budgetcast/{{ $name }}, readOnly: true}
  {{- end }}
{{- end }}
