//! TLS that takes the certificates and keys which Go's `crypto/tls` takes.

use std::sync::{Arc, LazyLock};

use kube::config::AuthInfo;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, CryptoProvider, WebPkiSupportedAlgorithms};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{
    CertificateDer, PrivateKeyDer, ServerName, SignatureVerificationAlgorithm, UnixTime,
};
use rustls::server::ParsedCertificate;
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme,
};
use secrecy::ExposeSecret;
use x509_parser::parse_x509_certificate;

use super::curve_p521::{self, ClientKey, Verification};
use super::target::{Trust, load};
use crate::api::cluster::Fault;

/// ring's algorithms and P-521. rustls wants the tables to live for ever.
static PROVIDER: LazyLock<Arc<CryptoProvider>> = LazyLock::new(|| {
    const P521: &[&dyn SignatureVerificationAlgorithm] =
        &[&Verification::Sha512, &Verification::Sha384, &Verification::Sha256];
    #[expect(
        deprecated,
        reason = "ring lacks post-quantum key exchange, but it is what kube builds with"
    )]
    let mut provider = crypto::ring::default_provider();
    let ring = provider.signature_verification_algorithms;
    provider.signature_verification_algorithms = WebPkiSupportedAlgorithms {
        all: [ring.all, P521].concat().leak(),
        mapping: [ring.mapping, &[(curve_p521::SCHEME, &P521[..1])]].concat().leak(),
    };
    Arc::new(provider)
});

pub fn client_config(trust: &Trust, user: &AuthInfo) -> Result<ClientConfig, Fault> {
    let verifier: Arc<dyn ServerCertVerifier> = match trust {
        Trust::System => Arc::new(
            rustls_platform_verifier::Verifier::new(Arc::clone(&PROVIDER)).map_err(|_| {
                unusable(
                    "this machine trusts no certificate authority, and the kubeconfig names none",
                )
            })?,
        ),
        Trust::Authorities(pem) => Arc::new(Verifier::of(pem)?),
        Trust::Anyone => Arc::new(Verifier::Insecure),
        Trust::Nobody => Arc::new(Verifier::Authorities {
            certificates: Vec::new(),
            roots: RootCertStore::empty(),
        }),
    };
    let builder = ClientConfig::builder_with_provider(Arc::clone(&PROVIDER))
        .with_safe_default_protocol_versions()
        .map_err(|error| unusable(&error.to_string()))?
        .dangerous()
        .with_custom_certificate_verifier(verifier);
    Ok(match identity(user)? {
        Some(identity) => {
            builder.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(identity)))
        }
        None => builder.with_no_client_auth(),
    })
}

fn unusable(why: &str) -> Fault {
    Fault::Certificate(why.to_owned())
}

fn certificates(pem: &[u8]) -> Vec<CertificateDer<'static>> {
    CertificateDer::pem_slice_iter(pem).flatten().collect()
}

/// rustls would refuse a certificate of X.509 version 1, such as MicroK8s issues, when it compares
/// it with the key. So the two are compared here.
fn identity(user: &AuthInfo) -> Result<Option<CertifiedKey>, Fault> {
    let read = |key, data: Option<&str>, path: &Option<String>| {
        load(key, data, path.as_deref()).map_err(|error| {
            Fault::Credentials(format!("the user cannot be used: {error}; correct the kubeconfig"))
        })
    };
    let Some(chain) = read(
        "client-certificate",
        user.client_certificate_data.as_deref(),
        &user.client_certificate,
    )?
    else {
        return Ok(None);
    };
    let key_data = user.client_key_data.as_ref().map(ExposeSecret::expose_secret);
    let key = read("client-key", key_data, &user.client_key)?.unwrap_or_default();
    let key = PrivateKeyDer::from_pem_slice(&key)
        .map_err(|_| unusable("the client key is not an unencrypted PEM key"))?;
    let key = crypto::ring::sign::any_supported_type(&key).ok().or_else(|| ClientKey::load(&key));
    let key = key.ok_or_else(|| {
        unusable("the client key is not RSA of 2048 to 4096 bits, ECDSA or Ed25519")
    })?;

    let chain = certificates(&chain);
    let leaf = chain.first().and_then(|leaf| parse_x509_certificate(leaf).ok());
    let (_, leaf) =
        leaf.ok_or_else(|| unusable("the client certificate is not a PEM certificate"))?;
    if key.public_key().is_some_and(|public| public.as_ref() != leaf.public_key().raw) {
        return Err(unusable("the client key does not belong to the client certificate"));
    }
    Ok(Some(CertifiedKey::new(chain, key)))
}

#[derive(Debug)]
enum Verifier {
    Authorities { certificates: Vec<CertificateDer<'static>>, roots: RootCertStore },
    Insecure,
}

impl Verifier {
    fn of(pem: &[u8]) -> Result<Self, Fault> {
        let certificates = certificates(pem);
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(certificates.iter().cloned());
        if roots.is_empty() {
            return Err(unusable("the certificate authority holds no PEM certificate"));
        }
        Ok(Self::Authorities { certificates, roots })
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        leaf: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let Self::Authorities { certificates, roots } = self else {
            return Ok(ServerCertVerified::assertion());
        };
        let parsed = ParsedCertificate::try_from(leaf)?;
        if certificates.iter().any(|trusted| trusted.as_ref() == leaf.as_ref()) {
            check_trusted_leaf(leaf, now)?;
        } else {
            let algorithms = PROVIDER.signature_verification_algorithms.all;
            verify_server_cert_signed_by_trust_anchor(
                &parsed,
                roots,
                intermediates,
                now,
                algorithms,
            )?;
        }
        verify_server_name(&parsed, name)?;
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        leaf: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        match self {
            Self::Insecure => Ok(HandshakeSignatureValid::assertion()),
            Self::Authorities { .. } => crypto::verify_tls12_signature(
                message,
                leaf,
                signed,
                &PROVIDER.signature_verification_algorithms,
            ),
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        leaf: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        match self {
            Self::Insecure => Ok(HandshakeSignatureValid::assertion()),
            Self::Authorities { .. } => crypto::verify_tls13_signature(
                message,
                leaf,
                signed,
                &PROVIDER.signature_verification_algorithms,
            ),
        }
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        PROVIDER.signature_verification_algorithms.supported_schemes()
    }
}

/// A certificate that is, byte for byte, one of the trusted ones needs no chain, as in Go's
/// `Certificate.Verify`. Its dates and its purpose still count.
fn check_trusted_leaf(leaf: &CertificateDer<'_>, now: UnixTime) -> Result<(), CertificateError> {
    let (_, leaf) = parse_x509_certificate(leaf).map_err(|_| CertificateError::BadEncoding)?;
    let now = i64::try_from(now.as_secs()).unwrap_or(i64::MAX);
    if now < leaf.validity().not_before.timestamp() {
        return Err(CertificateError::NotValidYet);
    }
    if now > leaf.validity().not_after.timestamp() {
        return Err(CertificateError::Expired);
    }
    match leaf.extended_key_usage().map_err(|_| CertificateError::BadEncoding)? {
        Some(usage) if !usage.value.any && !usage.value.server_auth => {
            Err(CertificateError::InvalidPurpose)
        }
        _ => Ok(()),
    }
}
