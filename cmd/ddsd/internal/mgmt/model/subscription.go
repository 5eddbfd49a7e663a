package model

import "time"

// A SubscriptionRequest asks for notifications.
type SubscriptionRequest struct {
	CallbackURI    string              `json:"callbackUri"`
	Filter         *NotificationFilter `json:"filter,omitempty"`
	Authentication *Authentication     `json:"authentication,omitempty"`
}

// A NotificationFilter passes what each of its lists names. An empty one names all.
type NotificationFilter struct {
	NotificationTypes []NotificationType `json:"notificationTypes,omitempty"`
	ChangeTypes       []ChangeType       `json:"changeTypes,omitempty"`
	ResourceIDs       []string           `json:"resourceIds,omitempty"`
}

// Authentication is the standard's SubscriptionAuthentication. It is never shown.
type Authentication struct {
	AuthType    []AuthType         `json:"authType"`
	Certificate *ClientCertificate `json:"paramsOauth2ClientCertificate,omitempty"`
	Credentials *ClientCredentials `json:"paramsOauth2ClientCredentials,omitempty"`
}

// AuthType is how the node proves itself to a token endpoint.
type AuthType string

// The forms of the client credentials grant.
const (
	ByCertificate AuthType = "OAUTH2_CLIENT_CERT"
	ByPassword    AuthType = "OAUTH2_CLIENT_CREDENTIALS"
)

// Values lists the enumeration.
func (AuthType) Values() []string { return []string{string(ByCertificate), string(ByPassword)} }

// ClientCertificate has the parameters of ByCertificate.
type ClientCertificate struct {
	ClientID       string      `json:"clientId"`
	CertificateRef Fingerprint `json:"certificateRef"`
	TokenEndpoint  string      `json:"tokenEndpoint"`
}

// A Fingerprint names a certificate.
type Fingerprint struct {
	Type  string `json:"type"`
	Value string `json:"value"`
}

// ClientCredentials has the parameters of ByPassword.
type ClientCredentials struct {
	ClientID       string `json:"clientId"`
	ClientPassword string `json:"clientPassword"`
	TokenEndpoint  string `json:"tokenEndpoint"`
}

// A Subscription is a listener, with how delivery to it stands.
type Subscription struct {
	ID          string              `json:"id"`
	CallbackURI string              `json:"callbackUri"`
	Filter      *NotificationFilter `json:"filter,omitempty"`
	AuthType    AuthType            `json:"authType,omitempty"`
	Owner       string              `json:"owner"`
	Created     time.Time           `json:"created"`
	Backlog     int                 `json:"backlog"`
	// LastError is why the backlog is not moving.
	LastError    string    `json:"lastError,omitempty"`
	LastDelivery time.Time `json:"lastDelivery,omitzero"`
	Links        Links     `json:"_links"`
}

// A Notification tells of one change. Its ID stays the same if it is sent again.
type Notification struct {
	ID               string           `json:"id"`
	NotificationType NotificationType `json:"notificationType"`
	SubscriptionID   string           `json:"subscriptionId"`
	TimeStamp        time.Time        `json:"timeStamp"`
	ChangeType       ChangeType       `json:"changeType"`
	ResourceID       string           `json:"resourceId"`
	// One of these is the resource at TimeStamp, unless that is gone.
	Peer    *Peer    `json:"peer,omitempty"`
	Domain  *Domain  `json:"domain,omitempty"`
	Service *Service `json:"service,omitempty"`
	// Event is what happened to a service.
	Event *Event            `json:"event,omitempty"`
	Links NotificationLinks `json:"_links"`
}

// NotificationLinks lead to what a notification is about.
type NotificationLinks struct {
	Subscription Link `json:"subscription"`
	Resource     Link `json:"resource"`
}

// NotificationType is the kind of resource that changed.
type NotificationType string

// The types of notification.
const (
	PeerChange    NotificationType = "PeerChangeNotification"
	DomainChange  NotificationType = "DomainChangeNotification"
	ServiceChange NotificationType = "ServiceChangeNotification"
)

// Values lists the enumeration.
func (NotificationType) Values() []string {
	return []string{string(PeerChange), string(DomainChange), string(ServiceChange)}
}

// ChangeType is what became of a resource.
type ChangeType string

// The types of change. A service is Deleted when it is archived.
const (
	Created  ChangeType = "CREATED"
	Modified ChangeType = "MODIFIED"
	Deleted  ChangeType = "DELETED"
)

// Values lists the enumeration.
func (ChangeType) Values() []string {
	return []string{string(Created), string(Modified), string(Deleted)}
}
