// Package v1 embeds the largest types of k8s.io/api.
// +groupName=pods.example.com
package v1

import (
	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// Runner runs pods and jobs.
type Runner struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	Spec RunnerSpec `json:"spec"`
}

// RunnerSpec is a pod's spec, and more.
type RunnerSpec struct {
	corev1.PodSpec `json:",inline"`

	// Job runs before the pod.
	Job *batchv1.JobSpec `json:"job,omitempty"`

	Ports []corev1.ServicePort `json:"ports,omitempty"`
}
