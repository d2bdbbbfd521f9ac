<?php
// Signs REMOTE_USER in to MediaWiki, and makes the account at the first visit. See mediawiki.conf.

use MediaWiki\Session\ImmutableSessionProviderWithCookie;
use MediaWiki\Session\SessionInfo;
use MediaWiki\Session\UserInfo;

class RemoteUserSessionProvider extends ImmutableSessionProviderWithCookie {
    public function provideSessionInfo(WebRequest $request) {
        $name = $_SERVER['REMOTE_USER'] ?? '';
        if ($name === '') {
            return null;
        }
        $id = $this->getSessionIdFromCookie($request);
        return new SessionInfo(SessionInfo::MAX_PRIORITY, [
            'provider' => $this,
            'id' => $id,
            'persisted' => $id !== null,
            'userInfo' => UserInfo::newFromName($name, true),
            'forceUse' => true,
        ]);
    }
}

$wgSessionProviders[RemoteUserSessionProvider::class] = [
    'class' => RemoteUserSessionProvider::class,
    'args' => [['sessionCookieName' => '_remote_session']],
];
$wgGroupPermissions['*']['autocreateaccount'] = true;

$wgHooks['SkinTemplateNavigation::Universal'][] = function ($skin, &$links) {
    $links['user-menu']['logout'] = [
        'text' => $skin->msg('pt-userlogout')->text(),
        'href' => '/sso/logout',
    ];
};
