{{- $etcd := .Values.coordinator.etcd }}
{{- $args := list "--data=/var/lib/past/coordinator" }}
{{- if $etcd }}
{{- $args = list (printf "--etcd=%s" (join "," $etcd)) (printf "--etcd-prefix=/past/%s/%s" .Release.Namespace .Release.Name) }}
{{- end }}
{{- include "past.nodes" (dict "root" . "role" "coordinator" "port" 7300 "replicas" (include "past.coordinators" .) "args" $args "hasVolume" (empty $etcd)) }}
