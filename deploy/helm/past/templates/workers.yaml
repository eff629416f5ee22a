{{- $coordinator := dict "root" . "role" "coordinator" }}
{{- $join := list }}
{{- range until (int (include "past.coordinators" .)) }}
{{- $join = append $join (printf "%s-%d.%s:7300" (include "past.name" $coordinator) . (include "past.domain" $coordinator)) }}
{{- end }}
{{- /* Kubernetes starts a worker again if it exits, and gives a new pod the volume of one that was drained. */}}
{{- $args := list "--data=/var/lib/past/worker" "--rejoin" "--audit-log=/var/lib/past/audit.log" (printf "--join=%s" (join "," $join)) }}
{{- if .Values.worker.backupClaim }}
{{- $args = append $args "--backup-dir=/var/backups/past" }}
{{- end }}
{{- include "past.nodes" (dict "root" . "role" "worker" "port" 7400 "replicas" .Values.worker.replicas "args" $args "hasVolume" true) }}
---
# For clients: the workers that are ready.
apiVersion: v1
kind: Service
metadata:
  name: {{ .Release.Name }}
spec:
  selector: {{- include "past.labels" (dict "root" . "role" "worker") | nindent 4 }}
  ports:
    - {name: grpc, port: 7400}
