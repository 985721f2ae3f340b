package v1

import (
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// BackupStore is a place that backups are written to.
// +kubebuilder:object:root=true
// +kubebuilder:resource:scope=Cluster,categories=backup
type BackupStore struct {
	metav1.TypeMeta `json:",inline"`

	// metadata is the standard object metadata.
	// +optional
	metav1.ObjectMeta `json:"metadata,omitempty"`

	// spec says where the store is.
	// +required
	Spec BackupStoreSpec `json:"spec,omitzero"`
}

// BackupStoreSpec is the desired state of a BackupStore.
// +kubebuilder:validation:MinProperties=1
// +kubebuilder:validation:ExactlyOneOf=bucket;claimName
type BackupStoreSpec struct {
	// bucket keeps the backups in object storage.
	// +optional
	Bucket Bucket `json:"bucket,omitzero"`

	// claimName keeps the backups on a PersistentVolumeClaim in the operator's namespace.
	// +optional
	ClaimName Name `json:"claimName,omitempty"`

	// quota is the most that the store may hold.
	// +optional
	Quota *resource.Quantity `json:"quota,omitempty"`
}

// Bucket is a bucket in object storage.
type Bucket struct {
	// url locates the bucket.
	// +required
	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=2048
	// +kubebuilder:validation:XValidation:rule="isURL(self) && url(self).getScheme() == 'https'",message="must be an https URL"
	URL string `json:"url,omitempty"`

	// secretName names the Secret, in the operator's namespace, that holds the access keys.
	// +required
	SecretName Name `json:"secretName,omitempty"`
}

// BackupStoreList is a list of BackupStores.
// +kubebuilder:object:root=true
type BackupStoreList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`
	Items           []BackupStore `json:"items"`
}
